package io.ctfs.fuse.daemon;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.RetirePolicy;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Nothing that the daemon uses may lie in its own mount. */
class PlaceChecksTest {
  private static final String OUTSIDE = " must lie outside the mount point";

  @TempDir Path folder;
  private Path point;

  @BeforeEach
  void makeLinks() throws IOException {
    point = folder.resolve("system");
    Files.createDirectories(folder.resolve("a/b"));
    Files.createSymbolicLink(folder.resolve("to-mount"), point);
    Files.createSymbolicLink(folder.resolve("to-file"), Path.of("system/x"));
    Files.createSymbolicLink(folder.resolve("to-link"), Path.of("to-file"));
    Files.createSymbolicLink(folder.resolve("to-b"), Path.of("a/b"));
  }

  private void check(Path mountPoint, String keys, Path... scripts)
      throws IOException, SetupException {
    Path file = Files.writeString(folder.resolve("m.toml"), "[[device]]\npath = '/a@0'\n" + keys);
    PlaceChecks.requireOutside(
        mountPoint,
        new Mounter.Plan(
            mountPoint,
            folder.resolve("state"),
            MachineFile.read(file),
            RetirePolicy.DEFAULT,
            List.of(scripts),
            Timing.DEFAULT,
            false,
            Mounter.ProcessSource.AUTO,
            false));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"system", "system/x", "to-mount/x", "to-file", "to-link", "to-b/../../system/x"})
  void aPlaceInTheMountIsRefusedByWhateverName(String name) {
    Path path = folder.resolve(name);
    for (Path mountPoint : List.of(point, folder.resolve("to-mount"))) {
      assertThatThrownBy(() -> check(mountPoint, "backing = '" + name + "'"))
          .hasMessageEndingWith("m.toml:3: the backing " + path + OUTSIDE);
      assertThatThrownBy(() -> check(mountPoint, "class = 'a.B'\njar = '" + name + "'"))
          .hasMessageEndingWith("m.toml:3: the jar " + path + OUTSIDE);
      assertThatThrownBy(() -> check(mountPoint, "", path))
          .hasMessage("the script folder " + path + OUTSIDE);
      assertThat(PlaceChecks.all(mountPoint, path))
          .anyMatch(
              finding -> finding.state().equals(path + OUTSIDE) && finding.cure().isPresent());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"system2", "a/system", "to-b/../system"})
  void aPlaceWithALikeNameIsNot(String name) {
    assertThatCode(() -> check(point, "backing = '" + name + "'", folder.resolve(name)))
        .doesNotThrowAnyException();
    assertThat(PlaceChecks.stateFolder(point, folder.resolve(name)).cure()).isEmpty();
  }

  @Test
  void theMountMayLieInTheStateFolderButNotAmongItsImages() throws IOException {
    assertThat(PlaceChecks.stateFolder(point, folder).cure()).isEmpty();
    assertThat(PlaceChecks.stateFolder(folder.resolve("images/a@0"), folder).state())
        .isEqualTo("the mount point must lie outside " + folder.resolve("images"));
    Files.createSymbolicLink(folder.resolve("images"), point);
    assertThat(PlaceChecks.stateFolder(point, folder).state())
        .isEqualTo(folder.resolve("images") + OUTSIDE);
  }
}
