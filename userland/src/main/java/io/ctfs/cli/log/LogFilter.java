package io.ctfs.cli.log;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceTree;
import io.ctfs.contract.DeviceTree.Node;
import io.ctfs.contract.FileRecord;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** Chooses the entries of the log that are about one device, contract or case. */
final class LogFilter {
  /** A number with fewer digits is taken for a contract, even if a case's UUID starts with it. */
  private static final int SURE_UUID_START = 4;

  private LogFilter() {}

  /** A case lasts from its first ereport until it is resolved. */
  static Predicate<FileRecord> about(Ctfs ctfs, String subject)
      throws CommandFailure, ContractException {
    DeviceTree tree = ctfs.deviceTree();
    Optional<String> device = tree.find(subject).map(Node::path);
    if (device.isPresent()) {
      return concerning(tree, List.of(device.get()));
    }
    List<FileRecord> events =
        ctfs.records("fm/fltlog").stream()
            .filter(event -> event.text("uuid").startsWith(subject.toLowerCase(Locale.ROOT)))
            .toList();
    long cases = events.stream().map(event -> event.text("uuid")).distinct().count();
    if (subject.matches("[0-9]{1,10}") && (cases == 0 || subject.length() < SURE_UUID_START)) {
      String id = Long.toString(Long.parseLong(subject));
      if (isKnownContract(ctfs, id)) {
        return entry -> entry.is("ctid", id);
      }
      if (cases == 0) {
        throw new CommandFailure(
            "'"
                + subject
                + "' is neither a device nor a case, and the log has nothing for you about such a contract");
      }
    }
    if (cases != 1) {
      throw new CommandFailure(
          cases == 0
              ? "'" + subject + "' is neither a device nor a case that 'fmdump' lists"
              : "several cases start with '" + subject + "'");
    }
    FileRecord first = events.get(0);
    FileRecord last = events.get(events.size() - 1);
    Instant start =
        ctfs.records("fm/errlog").stream()
            .filter(ereport -> first.words("ereports").contains(ereport.text("seq")))
            .findFirst()
            .orElse(first)
            .time("time");
    Instant end = last.is("class", "list.resolved") ? last.time("time") : Instant.MAX;
    return concerning(tree, first.words("paths"))
        .and(entry -> !entry.time("time").isBefore(start) && !entry.time("time").isAfter(end));
  }

  private static boolean isKnownContract(Ctfs ctfs, String id) throws ContractException {
    return ctfs.records("ctfs/log").stream().anyMatch(entry -> entry.is("ctid", id));
  }

  /**
   * The entries about these nodes, about what is below them, and about the disks that they are
   * paths to.
   */
  private static Predicate<FileRecord> concerning(DeviceTree tree, List<String> paths) {
    Predicate<String> below =
        path -> paths.stream().anyMatch(top -> (path + "/").startsWith(top + "/"));
    Set<String> clients =
        tree.nodes().stream()
            .filter(node -> node.properties().words("paths").stream().anyMatch(below))
            .map(Node::path)
            .collect(Collectors.toSet());
    return entry -> below.test(entry.text("path")) || clients.contains(entry.text("path"));
  }
}
