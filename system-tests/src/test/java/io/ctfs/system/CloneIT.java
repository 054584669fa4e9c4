package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The sources, built afresh in another place, as after a {@code git clone}. */
class CloneIT {
  private static final String COPY_AND_BUILD =
      """
      tar -C "$0" --exclude-vcs --exclude=target -c . | tar -C "$1" -x
      "$1/scripts/build"
      """;

  @Test
  void itBuildsInAPathWithASpaceWithoutEscapeCodesAndItsDemoRuns(@TempDir Path folder)
      throws IOException {
    Host.requireRoot("to be another user");
    Path clone = Files.createDirectory(folder.resolve("my clone"));
    assertThat(
            Child.ok(
                Child.LONG_PATIENCE,
                "sh",
                "-ec",
                COPY_AND_BUILD,
                Host.PROJECT.toString(),
                clone.toString()))
        .contains("Building target/dist")
        .doesNotContain("\033");
    InstalledDemo.assertRunsThroughALink(clone.resolve("target/dist/bin/ctfs"), folder);
  }
}
