package io.ctfs.cli;

import java.io.PrintStream;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Writes log entries as a Mermaid sequence diagram, each as it comes. */
final class SequenceDiagram implements Consumer<Row> {
  private final PrintStream out;
  private final Map<String, String> participants = new HashMap<>();

  SequenceDiagram(PrintStream out) {
    this.out = out;
    out.println("sequenceDiagram");
    out.println("    participant K as kernel");
  }

  @Override
  public void accept(Row entry) {
    if (!entry.get("to").isEmpty()) {
      out.println("    K->>" + participant(entry.get("to")) + ": " + text(entry.get("words")));
    } else if (!entry.get("from").isEmpty()) {
      out.println("    " + participant(entry.get("from")) + "-->>K: " + text(entry.get("words")));
    } else {
      out.println("    Note over K: " + text(entry.get("message")));
    }
  }

  private String participant(String name) {
    String id = participants.get(name);
    if (id == null) {
      id = "P" + (participants.size() + 1);
      participants.put(name, id);
      out.println("    participant " + id + " as " + text(name));
    }
    return id;
  }

  /** Whatever Mermaid or HTML could take for syntax becomes an entity. */
  private static String text(String words) {
    return words
        .codePoints()
        .mapToObj(
            c ->
                Character.isLetterOrDigit(c) || " /@,.()'_-".indexOf(c) >= 0
                    ? Character.toString(c)
                    : "#" + c + ";")
        .collect(Collectors.joining());
  }
}
