package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A user at a terminal gets colours there, and none in a pipe. */
class EscapeCodesIT {
  @TempDir Path folder;

  @Test
  void helpHasColoursOnATerminal() {
    assertThat(atATerminal("ctfs --help")).contains("Usage: \033[1mctfs");
  }

  @ParameterizedTest
  @CsvSource({"ctfs --help >pipe", "ctfs 2>pipe", "fmadm 2>pipe", "ctrun --help >pipe"})
  void aPipeGetsPlainText(String command) {
    atATerminal("mkfifo pipe; cat pipe >piped & " + command + "; wait");
    assertThat(folder.resolve("piped")).content().contains("Usage: ").doesNotContain("\033");
  }

  private String atATerminal(String command) {
    var environment =
        Map.of(
            "PATH", Host.DIST.resolve("bin") + ":" + System.getenv("PATH"),
            "SHELL", "/bin/sh",
            "TERM", "xterm");
    String script = "unset NO_COLOR CLICOLOR; cd \"$0\"; script -qec \"$1\" /dev/null";
    try (Child child =
        new Child(environment, List.of("sh", "-c", script, folder.toString(), command))) {
      return child.finish().output();
    }
  }
}
