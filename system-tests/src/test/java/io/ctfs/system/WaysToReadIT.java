package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;

/** Splicing, mapping and asynchronous I/O give what read gives. */
class WaysToReadIT {
  private final Mount mount = new Mount().start();

  @AfterEach
  void unmount() {
    mount.close();
  }

  private String[] reader(String name) {
    return new String[] {Host.PYTHON, Host.script("readers.py"), mount.point.toString(), name};
  }

  private static void assumeSharedMaps() {
    Assumptions.assumeTrue(Host.hasLinux(6, 6), "a shared map needs Linux 6.6");
  }

  @Test
  void everyCatAndCopyShowsATextAndFollowsEvents() {
    assertThat(Child.ok(reader("texts"))).isEqualTo("right");
  }

  @Test
  void aWriteARuleAPowerCutAndARemovalReachThePageCache() {
    assertThat(Child.ok(reader("pages"))).isEqualTo("right");
  }

  @Test
  void msyncSavesASharedMap() {
    assumeSharedMaps();
    assertThat(Child.ok(reader("shared_map"))).isEqualTo("right");
  }

  @Test
  void submittedReadsHangWithoutHoldingUpTheirCallerOrAnotherFile() {
    assertThat(Child.ok(reader("submit"))).isEqualTo("right");
  }

  @Test
  void aDaemonThatIsKilledWhileItDropsAPageStillDies() {
    assumeSharedMaps();
    Host.requireRoot("to cut a connection wherever fusectl is not mounted");
    try (Child mapper = Child.start(reader("stuck_drop"))) {
      mapper.awaitOutput("stuck");
      Path process = Path.of("/proc/" + mount.daemon().pid());
      mount.crash();
      assertThat(Files.exists(process)).isFalse();
    }
  }
}
