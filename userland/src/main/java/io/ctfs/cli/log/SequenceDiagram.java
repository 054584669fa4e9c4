package io.ctfs.cli.log;

import io.ctfs.contract.FileRecord;
import java.io.PrintStream;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Writes log entries as a Mermaid sequence diagram, each as it comes. */
final class SequenceDiagram implements Consumer<FileRecord> {
  private final PrintStream out;
  private final Map<String, String> participants = new HashMap<>();

  SequenceDiagram(PrintStream out) {
    this.out = out;
    out.println("sequenceDiagram");
    out.println("    participant K as kernel");
  }

  @Override
  public void accept(FileRecord entry) {
    if (!entry.text("to").isEmpty()) {
      out.println("    K->>" + participant(entry.text("to")) + ": " + text(entry.text("words")));
    } else if (!entry.text("from").isEmpty()) {
      out.println("    " + participant(entry.text("from")) + "-->>K: " + text(entry.text("words")));
    } else {
      out.println("    Note over K: " + text(entry.text("message")));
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
