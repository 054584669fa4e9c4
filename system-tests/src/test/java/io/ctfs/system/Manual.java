package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The README and the docs below one folder: the checkout, or a package's {@code share/doc/ctfs}.
 */
record Manual(Path top) {
  Manual {
    top = top.toAbsolutePath().normalize();
  }

  static String read(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The first group of each match. */
  static List<String> find(String pattern, Path file) {
    return Pattern.compile(pattern, Pattern.MULTILINE)
        .matcher(read(file))
        .results()
        .map(found -> found.group(1))
        .toList();
  }

  /** The pages' paths from the top. */
  List<String> pages() throws IOException {
    try (Stream<Path> docs = Files.walk(top.resolve("docs"))) {
      return Stream.concat(
              docs.map(page -> top.relativize(page).toString())
                  .filter(name -> name.endsWith(".md")),
              Stream.of("README.md", "CONTRIBUTING.md"))
          .sorted()
          .toList();
    }
  }

  /** Each link must lead to a file below the top, and to its heading if it names one. */
  void assertLinksWork() throws IOException {
    for (String name : pages()) {
      Path page = top.resolve(name);
      for (String link : find("]\\((?!https?:)([^)]+)\\)", page)) {
        String[] parts = link.split("#", -1);
        Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]).normalize();
        assertThat(target).as("the link %s in %s", link, page).exists().startsWith(top);
        if (parts.length > 1) {
          assertThat(anchors(target)).as("the link %s in %s", link, page).contains(parts[1]);
        }
      }
    }
  }

  private static List<String> anchors(Path page) {
    return find("^#+ (.*)", page).stream()
        .map(title -> title.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }
}
