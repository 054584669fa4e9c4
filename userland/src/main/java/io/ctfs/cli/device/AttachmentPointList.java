package io.ctfs.cli.device;

import io.ctfs.cli.common.Json;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Prints attachment points, in the layout of illumos's {@code cfgadm} or as JSON. */
final class AttachmentPointList {
  private static final String ROW = "%-30s %-12s %-12s %-12s %-10s";

  private AttachmentPointList() {}

  static void printTable(List<AttachmentPoint> points, boolean verbose) {
    printRow(
        List.of("Ap_Id", "Type", "Receptacle", "Occupant", "Condition"), verbose ? "Phys_Id" : "");
    for (AttachmentPoint point : points) {
      printRow(
          List.of(
              point.id(), point.type(), point.receptacle(), point.occupant(), point.condition()),
          verbose ? point.physicalId() : "");
    }
  }

  private static void printRow(List<String> columns, String last) {
    System.out.println((ROW.formatted(columns.toArray()) + " " + last).stripTrailing());
  }

  static void printJson(List<AttachmentPoint> points) {
    System.out.println(Json.of(points.stream().map(AttachmentPointList::asJson).toList()));
  }

  private static Map<String, Object> asJson(AttachmentPoint point) {
    Map<String, Object> object = new LinkedHashMap<>();
    object.put("ap_id", point.id());
    object.put("type", point.type());
    object.put("receptacle", point.receptacle());
    object.put("occupant", point.occupant());
    object.put("condition", point.condition());
    object.put("path", point.path());
    return object;
  }
}
