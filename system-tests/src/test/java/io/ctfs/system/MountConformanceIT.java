package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.Ctfs;
import java.io.IOException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;

class MountConformanceIT extends Conformance {
  private static Mount mount;

  @Override
  Ctfs connect() throws IOException {
    if (mount == null) {
      mount = new Mount();
      mount.start("--config", mount.machineFile(MACHINE), "--max-quanta", "2");
    }
    return Ctfs.connect(mount.point);
  }

  @Override
  long pid() {
    return ProcessHandle.current().pid();
  }

  @AfterAll
  static void unmount() {
    if (mount != null) {
      mount.close();
      mount = null;
    }
  }

  @Test
  void connectingToNothingSaysHowToStartAMount() {
    assertThatThrownBy(() -> Ctfs.connect(mount.folder))
        .hasMessageContaining("ctfs mount")
        .hasMessageEndingWith("(ENOENT)");
  }
}
