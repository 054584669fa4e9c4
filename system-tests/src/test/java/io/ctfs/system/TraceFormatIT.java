package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;

/** The daemon's own trace, in a format that it cannot read. */
class TraceFormatIT {
  @Test
  void theLogHasOneWarningAndContractsStillWork() throws IOException {
    Host.requireProcessContracts();
    try (var mount = new Mount("connector")) {
      mount.startDetached("96m");
      String script =
          """
          ctrun true; eval "$(grep -e ^pid= -e ^instance= $CTFS_MOUNT/ctfs/status)"
          set -- /proc/$pid/fd/*/instances/$instance; echo noirq-info >$1/trace_options
          ctrun true; ctrun true""";
      mount.ok("/bin/sh", "-ec", script);
      assertThat(Files.readString(mount.state.resolve("daemon.log")))
          .containsOnlyOnce("in an unknown format");
    }
  }
}
