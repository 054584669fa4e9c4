package io.ctfs.fuse.process.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CorePatternTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "core, false, core",
    "core, true, core.42",
    "core.%p, true, core.42",
    "c%%p, true, c%p.42",
    "%e-%P.%t, false, sh-42.99",
    "%u/core, false, 1000/core",
    "FOLDER/%u/core, false, 1000/core",
    "'|/bin/collect %p', false, ''",
    "@/run/cores, false, ''"
  })
  void aPatternSaysWhereToLook(String text, boolean usesPid, String expected) throws IOException {
    Files.createDirectory(folder.resolve("1000"));
    Files.createSymbolicLink(folder.resolve("link"), folder.resolve("1000"));
    if (text.startsWith("%e")) {
      Files.createFile(folder.resolve("sh-42.99"));
      Files.createFile(folder.resolve("sh-421.99"));
    }
    var pattern = new CorePattern(text.replace("FOLDER", folder.toString()), usesPid);
    List<Path> directories = text.startsWith("FOLDER") ? List.of() : List.of(folder);
    assertThat(pattern.candidates(42, directories, path -> true))
        .isEqualTo(expected.isEmpty() ? List.of() : List.of(folder.resolve(expected)));
  }

  @Test
  void aForbiddenDirectoryHasNoCandidates() {
    assertThat(
            new CorePattern("core", false)
                .candidates(42, List.of(folder), path -> !path.equals(folder)))
        .isEmpty();
  }
}
