package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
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
  void aLinkOfTheHostsNamesTheMountOrADeviceInIt() throws IOException {
    Path alias = Files.createSymbolicLink(mount.folder.resolve("alias"), mount.point);
    Path disk = Files.createSymbolicLink(mount.folder.resolve("disk"), mount.point.resolve(link));
    Ctfs throughAlias = Ctfs.connect(alias);
    assertThat(throughAlias.mountPoint()).contains(alias);
    for (Path name : List.of(disk, alias.resolve(link), mount.point.resolve(link))) {
      assertThat(throughAlias.deviceTree().physicalPath(name.toString())).isEqualTo(path);
      throughAlias.openDevice(name.toString(), Device.Access.READ).close();
    }
  }

  @Test
  void connectingToNothingSaysHowToStartAMount() {
    assertThatThrownBy(() -> Ctfs.connect(mount.folder))
        .hasMessageContaining("ctfs mount")
        .hasMessageEndingWith("(ENOENT)");
  }
}
