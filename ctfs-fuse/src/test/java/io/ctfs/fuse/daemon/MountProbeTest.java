package io.ctfs.fuse.daemon;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.host.MountTable;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MountProbeTest {
  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "ENOTCONN, 107, STALE",
    "ECONNABORTED, 103, STALE",
    "EACCES, 13, FOREIGN",
    "ENODEV, 19, STOPPING",
    "EAGAIN, 11, UNREACHABLE",
    "EIO, 5, UNREACHABLE",
    "EINTR, 4, UNREACHABLE"
  })
  void onlyALostConnectionMakesAMountStale(String name, int errno, MountProbe.Health health) {
    assertThat(MountProbe.failedWith(errno).health()).isEqualTo(health);
  }

  @Test
  @EnabledOnOs(OS.LINUX)
  void aHiddenMountIsNotClearedAsStale(@TempDir Path folder) {
    var hidden = new MountTable.Mount(folder.resolve("system"), "0:50", 0);
    assertThatThrownBy(() -> MountProbe.requireStale(hidden))
        .hasMessageStartingWith("cannot reach the mount at " + hidden.point() + " (");
  }
}
