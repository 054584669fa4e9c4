package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The mount goes while events stream to pollers. {@code -Dctfs.unmounts=N} sets the rounds. */
class UnmountIT {
  enum Way {
    SIGTERM,
    SHUTDOWN,
    /** Linux cuts the connection, and libfuse's loop ends before the kernel has halted. */
    FORCED_UMOUNT
  }

  static Stream<Way> rounds() {
    Way[] ways = Way.values();
    return IntStream.range(0, Integer.getInteger("ctfs.unmounts", ways.length))
        .mapToObj(round -> ways[round % ways.length]);
  }

  @ParameterizedTest
  @MethodSource("rounds")
  void theDaemonEndsCleanlyAndEveryPollerWakes(Way way) throws IOException {
    if (way == Way.FORCED_UMOUNT) {
      Host.requireRoot("to force an unmount");
    }
    try (var mount = new Mount()) {
      Path crashReport = mount.folder.resolve("hs_err.log");
      mount.startWith(Map.of("CTFS_JAVA_OPTIONS", "-XX:ErrorFile=" + crashReport));
      try (Child clients =
          Child.start(Host.PYTHON, Host.script("streaming.py"), mount.path(""), Mount.DISK)) {
        clients.awaitOutput("streaming");
        switch (way) {
          case SIGTERM -> mount.daemon().signal("TERM");
          case SHUTDOWN -> Files.writeString(mount.point.resolve("ctfs/ctl"), "shutdown");
          case FORCED_UMOUNT -> Child.ok("umount", "--force", "--lazy", mount.path(""));
        }
        Child.Result daemon = mount.daemon().finish();
        assertThat(daemon.output().lines().filter(line -> !line.contains(" INFO ")))
            .containsExactly("ctfs is mounted at " + mount.point);
        assertThat(daemon.status()).isZero();
        assertThat(crashReport).doesNotExist();
        assertThat(mount.isMounted()).isFalse();
        assertThat(clients.finish()).isEqualTo(new Child.Result(0, "streaming"));
      }
    }
  }
}
