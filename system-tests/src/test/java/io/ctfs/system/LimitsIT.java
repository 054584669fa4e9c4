package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The default limits, on a daemon whose heap is capped. */
class LimitsIT {
  private static final String MINOR = Mount.WIDGET + ":widget";

  /** Lists a directory, opens a disk under a contract, and waits for an event. */
  private static final String MODEST =
      """
      cd "$0"
      ls fm
      echo activate >contract/device/template
      exec 3<contract/device/pbundle 4<"devices$1"
      echo reading
      read -r event <&3
      echo "$event"
      """;

  @Test
  void aUserAtEveryLimitStopsNeitherAnotherNorRoot() throws IOException {
    Host.requireRoot("to act as several users");
    try (var mount = new Mount()) {
      long pid = mount.startDetached("128m");
      try (Child greedy =
          Child.start(Host.PYTHON, Host.script("greedy.py"), mount.path(""), MINOR)) {
        greedy.awaitOutput("readers blocked");
        assertThat(greedy.output().lines())
            .containsExactly(
                "thousands of contracts 100 EAGAIN",
                "readers refused: EAGAIN",
                "listings 10 ENOMEM",
                "more files 3784 EMFILE",
                "readers blocked: 256");

        Child.ok("chmod", "666", mount.path("devices" + Mount.DISK + ":a"));
        try (Child other =
            Child.start(
                "setpriv",
                "--reuid=61002",
                "bash",
                "-ec",
                MODEST,
                mount.path(""),
                Mount.DISK + ":a")) {
          other.awaitOutput("reading");
          other.awaitBlockedOn(mount.point.resolve("contract/device/pbundle"));
          assertThat(mount.change(Mount.DISK, "degrade").status()).isZero();
          assertThat(other.finish().output()).contains("faulty", "type=degraded");
        }
        assertThat(Files.readString(mount.point.resolve("ctfs/log")))
            .contains(
                "contracts_per_user",
                "blocked_calls_per_user",
                "snapshot_bytes_per_user",
                "open_files_per_user");
        assertThat(Files.readString(mount.state.resolve("daemon.log"))).doesNotContain("ERROR");
        Child.ok(Host.CTFS, "unmount", mount.path(""));
        assertThat(mount.isMounted()).isFalse();
        Child.until(() -> !Files.exists(Path.of("/proc/" + pid + "/exe")));
      }
    }
  }

  @Test
  void aMachineFileThatDoesNotFitInTheHeapIsNamed() {
    try (var mount = new Mount()) {
      String file = mount.machineFile("a = [" + "1,".repeat(400_000) + "]");
      try (var refused =
          new Child(
              Map.of("CTFS_JAVA_OPTIONS", "-Xmx32m"), List.of(mount.command("--config", file)))) {
        assertThat(refused.finish().output()).contains(file + ": too large to read in this heap");
      }
    }
  }

  @Test
  void aFullDaemonLogTakesThePlaceOfTheLastOne() throws IOException {
    try (var mount = new Mount()) {
      mount.startDetached("32m");
      Path log = mount.state.resolve("daemon.log");
      Path previous = Files.writeString(mount.state.resolve("daemon.log.1"), "older");
      Files.write(log, new byte[8 << 20]);
      mount.change(Mount.DISK, "degrade");
      Child.until(() -> Files.size(previous) >= 8 << 20 && Files.exists(log));
      Child.until(() -> Files.readString(log).contains(Mount.DISK + " is degraded"));
      assertThat(Files.size(log)).isLessThan(1024);
    }
  }
}
