package io.ctfs.cli.contract;

import io.ctfs.cli.common.Json;
import io.ctfs.cli.common.LinuxProcess;
import io.ctfs.cli.common.Quantities;
import io.ctfs.cli.common.Screen;
import io.ctfs.cli.common.Screen.Span;
import io.ctfs.cli.common.Screen.Style;
import io.ctfs.cli.contract.ContractTree.Branch;
import io.ctfs.cli.contract.ContractTree.ContractBranch;
import io.ctfs.cli.contract.ContractTree.ProcessBranch;
import io.ctfs.contract.FileRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Prints a {@link ContractTree}, drawn or as JSON. */
final class TreeReport {
  private static final int STATE_COLUMNS = 10;
  private static final int AGE_COLUMNS = 7;

  private record Row(String name, Span state, String age, String rest) {}

  private TreeReport() {}

  static void print(List<Branch> roots, Screen screen) {
    List<Row> rows = new ArrayList<>();
    rows.add(new Row("PID", new Span("STATE"), "AGE", "COMMAND"));
    roots.forEach(root -> add(root, "", "", screen.unicode(), rows));
    int nameColumns = rows.stream().mapToInt(row -> row.name().length()).max().orElse(0) + 2;
    List<List<Span>> lines = new ArrayList<>();
    for (Row row : rows) {
      String state = row.state().text();
      String rest =
          " ".repeat(Math.max(1, STATE_COLUMNS + AGE_COLUMNS - state.length() - row.age().length()))
              + row.age()
              + "  "
              + row.rest();
      lines.add(
          List.of(
              new Span(Screen.padded(row.name(), nameColumns)),
              row.state(),
              new Span(rest.stripTrailing())));
    }
    screen.print(lines);
  }

  private static void add(
      Branch branch, String lead, String margin, boolean unicode, List<Row> rows) {
    rows.add(
        branch instanceof ProcessBranch process
            ? row(lead, process.pid())
            : row(lead, ((ContractBranch) branch).status()));
    for (int i = 0; i < branch.children().size(); i++) {
      boolean last = i == branch.children().size() - 1;
      String twig = unicode ? (last ? "└─" : "├─") : (last ? "`-" : "|-");
      String trunk = last ? "  " : unicode ? "│ " : "| ";
      add(branch.children().get(i), margin + twig, margin + trunk, unicode, rows);
    }
  }

  private static Row row(String lead, long pid) {
    Optional<LinuxProcess> found = LinuxProcess.find(pid);
    if (found.isEmpty()) {
      return new Row(lead + pid, new Span("?"), "", "(gone, or hidden from you)");
    }
    LinuxProcess process = found.get();
    boolean usual = List.of("running", "sleeping").contains(process.state());
    return new Row(
        lead + pid,
        new Span(process.state(), usual ? Style.PLAIN : Style.WARNING),
        Quantities.age(process.age()),
        process.command());
  }

  private static Row row(String lead, FileRecord status) {
    List<String> notes = new ArrayList<>(status.set("params"));
    if (status.is("type", "device")) {
      notes.add(status.text("minor"));
    } else if (status.set("members").isEmpty()) {
      notes.add("(empty)");
    }
    if (status.is("svc_ctid", status.text("id"))) {
      notes.add(status.text("fmri"));
    }
    notes.add(status.text("aux"));
    Style style = status.is("state", "owned") ? Style.PLAIN : Style.WARNING;
    return new Row(
        lead + "contract " + status.text("id"),
        new Span(status.text("state"), style),
        "",
        String.join(" ", notes));
  }

  static void printJson(List<Branch> roots) {
    System.out.println(Json.of(asJson(roots)));
  }

  private static List<Map<String, Object>> asJson(List<Branch> branches) {
    List<Map<String, Object>> objects = new ArrayList<>();
    for (Branch branch : branches) {
      Map<String, Object> object =
          branch instanceof ProcessBranch process
              ? asJson(process.pid())
              : StatusReport.asJson(((ContractBranch) branch).status());
      object.put("children", asJson(branch.children()));
      objects.add(object);
    }
    return objects;
  }

  private static Map<String, Object> asJson(long pid) {
    Map<String, Object> object = Json.object("pid", pid);
    LinuxProcess.find(pid)
        .ifPresent(
            process ->
                object.putAll(
                    Json.object(
                        "state",
                        process.state(),
                        "age",
                        process.age().toSeconds(),
                        "command",
                        process.command())));
    return object;
  }
}
