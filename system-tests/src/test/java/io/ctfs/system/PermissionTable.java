package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Reads permissions.txt, whose head explains it. */
final class PermissionTable {
  /** One thing to try on one file, and what it must give each actor. */
  record Row(int line, String file, String action, String argument, Map<String, String> expected) {
    boolean isCommand() {
      return action.equals(">") || action.equals("?");
    }

    Stream<String> verbs() {
      return isCommand()
          ? Stream.of(argument.split("; ", -1)).map(command -> command.split(" ", -1)[0])
          : Stream.empty();
    }
  }

  record Section(String scene, List<Row> rows) {}

  private PermissionTable() {}

  static List<Section> read() throws IOException {
    List<String> lines =
        Files.readAllLines(Host.PROJECT.resolve("system-tests/src/test/resources/permissions.txt"));
    List<Section> sections = new ArrayList<>();
    List<String> actors = List.of();
    List<String> files = List.of();
    for (int i = 0; i < lines.size(); i++) {
      String line = lines.get(i);
      List<String> columns = List.of(line.strip().split(" {2,}", 2));
      if (line.startsWith("@ ")) {
        sections.add(new Section(columns.get(0).substring(2), new ArrayList<>()));
        actors = words(columns.get(1));
      } else if (line.startsWith(" ")) {
        List<String> cells = words(columns.get(1));
        assertThat(cells).as(line).hasSameSizeAs(actors);
        Map<String, String> expected = new LinkedHashMap<>();
        actors.forEach(actor -> expected.put(actor, cells.get(expected.size())));
        String[] what = (columns.get(0) + " ").split(" ", 2);
        for (String file : files) {
          sections
              .get(sections.size() - 1)
              .rows()
              .add(new Row(i + 1, file, what[0], what[1].strip(), expected));
        }
      } else if (!line.isEmpty() && !line.startsWith("#")) {
        files = words(line);
      }
    }
    return sections;
  }

  private static List<String> words(String text) {
    return List.of(text.split(" +", -1));
  }
}
