package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.fm.KnownClasses;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The manual's links lead somewhere, and its tables are whole. */
class DocsTest {
  /** Maven runs a module's tests in that module's folder. */
  private static final Path PROJECT = Path.of("..");

  private static String read(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static List<String> find(String pattern, Path file) {
    return Pattern.compile(pattern, Pattern.MULTILINE)
        .matcher(read(file))
        .results()
        .map(found -> found.group(1))
        .toList();
  }

  private static List<String> anchors(Path page) {
    return find("^#+ (.*)", page).stream()
        .map(title -> title.toLowerCase(Locale.ROOT).replaceAll("[^\\w -]", "").replace(' ', '-'))
        .toList();
  }

  private static List<Path> pages() throws IOException {
    try (Stream<Path> docs = Files.list(PROJECT.resolve("docs"))) {
      return Stream.concat(docs, Stream.of("README.md", "CONTRIBUTING.md").map(PROJECT::resolve))
          .toList();
    }
  }

  @Test
  void everyLinkLeadsToAFileAndAHeading() throws IOException {
    assertThat(pages())
        .allSatisfy(
            page ->
                assertThat(find("]\\((?!https?:)([^)]+)\\)", page))
                    .allSatisfy(
                        link -> {
                          String[] parts = link.split("#", -1);
                          Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
                          assertThat(target).exists();
                          if (parts.length > 1) {
                            assertThat(anchors(target)).contains(parts[1]);
                          }
                        }));
  }

  @Test
  void theReadmeNamesEveryPage() throws IOException {
    assertThat(read(PROJECT.resolve("README.md")))
        .contains(
            pages().stream()
                .filter(page -> page.getParent().endsWith("docs"))
                .map(page -> "(docs/" + page.getFileName() + ")")
                .toList());
  }

  @Test
  void theConceptsListEveryDeviceOfTheSampleAndEveryKnownFaultClass() {
    Path concepts = PROJECT.resolve("docs/concepts.md");
    Path sample =
        PROJECT.resolve("kernel-emu/src/main/resources/io/ctfs/kernel/machine/sample-machine.toml");
    assertThat(find("^\\| `[^`]+` \\| `(/[^`]+)`", concepts))
        .containsExactlyInAnyOrderElementsOf(find("^path = \"(.*)\"", sample));
    assertThat(find("^\\| `(fault[^`]+)`", concepts))
        .containsExactlyInAnyOrderElementsOf(
            KnownClasses.all().stream().filter(name -> name.startsWith("fault.")).toList());
  }
}
