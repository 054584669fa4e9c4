package io.ctfs.system;

import static io.ctfs.system.Manual.find;
import static io.ctfs.system.Manual.read;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.fm.KnownClasses;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** The manual's links lead somewhere, and its tables are whole. */
class DocsTest {
  /** Maven runs a module's tests in that module's folder. */
  private static final Path PROJECT = Path.of("..");

  @Test
  void everyLinkLeadsToAFileAndAHeading() throws IOException {
    new Manual(PROJECT).assertLinksWork();
  }

  @Test
  void theReadmeNamesEveryPage() throws IOException {
    assertThat(read(PROJECT.resolve("README.md")))
        .contains(
            new Manual(PROJECT)
                .pages().stream()
                    .map(page -> "(" + page + ")")
                    .filter(link -> link.contains("/"))
                    .toList());
  }

  @Test
  void itListsEveryDeviceOfTheSampleAndEveryKnownFaultClass() {
    Path concepts = PROJECT.resolve("docs/guides/concepts.md");
    Path sample =
        PROJECT.resolve("kernel-emu/src/main/resources/io/ctfs/kernel/machine/sample-machine.toml");
    assertThat(find("^\\| `[^`]+` \\| `(/[^`]+)`", concepts))
        .containsExactlyInAnyOrderElementsOf(find("^path = \"(.*)\"", sample));
    assertThat(find("^\\| `(fault\\.[^`]+)`", PROJECT.resolve("docs/reference/faults.md")))
        .containsExactlyInAnyOrderElementsOf(
            KnownClasses.all().stream().filter(name -> name.startsWith("fault.")).toList());
  }
}
