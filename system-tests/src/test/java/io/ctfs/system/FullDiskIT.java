package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A state folder on a file system that has no room left. */
class FullDiskIT {
  private static final String OTHER_DISK = "/pci@0/scsi@3/sd@0,0";
  private static final String FAULT = "fault.io.disk.predictive-failure";

  private final Mount mount = new Mount();

  @BeforeEach
  void makeASmallDisk() throws IOException {
    Host.requireRoot("mounting a small file system");
    Files.createDirectory(mount.state);
    Child.ok("mount", "-t", "tmpfs", "-o", "size=1m,mode=700", "small", mount.state.toString());
  }

  @AfterEach
  void cleanUp() {
    Child.run("umount", "--lazy", mount.state.toString());
    mount.close();
  }

  @Test
  void aWriteThroughTheMirrorGivesEnospcAndBlamesNoSide() throws IOException {
    mount.start();
    String mirror = mount.path("dev/md/d0");

    assertNoSpace(Child.run("dd", "if=/dev/urandom", "of=" + mirror, "bs=64k", "count=64"));

    assertThat(mount.status("/pseudo/mirror@0")).contains("mirror=optimal");
    assertThat(Child.ok("cat", mount.path("fm/errlog"))).isEmpty();
    Child.ok("mount", "-o", "remount,size=16m", mount.state.toString());
    mount.stop();
    mount.start();
    Child.until(() -> mount.status("/pseudo/mirror@0").contains("mirror=optimal"));
    Child.ok("cmp", "-n", "4M", mount.path("dev/dsk/c2t0d0s0"), mount.path("dev/dsk/c2t1d0s0"));
  }

  @Test
  void eachChangeIsRefusedWithTheCauseAndNothingIsLost() throws IOException {
    mount.start();
    mount.ok("ctfs", "inject", FAULT, Mount.DISK, "--wait");
    Path widget = mount.point.resolve("dev/widget");
    Files.writeString(widget, "kept", StandardOpenOption.WRITE, StandardOpenOption.SYNC);
    String store = Files.readString(mount.state.resolve("retire_store"));
    Path filler = mount.state.resolve("filler");
    Child.run("cp", "/dev/zero", filler.toString());

    assertNoSpace(mount.change(OTHER_DISK, "retire"));
    assertNoSpace(mount.run("ctfs", "inject", FAULT, OTHER_DISK, "--wait"));
    assertNoSpace(mount.run("fmadm", "repair", Mount.DISK));
    assertNoSpace(Child.run("dd", "if=/dev/zero", "of=" + widget, "bs=64k", "seek=1", "count=8"));
    assertThat(mount.status(OTHER_DISK)).doesNotContain("retired");
    assertThat(mount.status(Mount.DISK)).contains("retired");
    assertThat(mount.status(Mount.WIDGET)).contains("state=online");
    mount.crash();
    assertNoSpace(Child.run(mount.command()));
    assertThat(mount.state.resolve("retire_store")).hasContent(store);

    Files.delete(filler);
    mount.start();
    assertThat(mount.status(Mount.DISK)).contains("retired");
    assertThat(Child.ok("head", "-c4", widget.toString())).isEqualTo("kept");
    mount.ok("fmadm", "repair", Mount.DISK);
    assertThat(mount.status(Mount.DISK)).contains("state=online");
  }

  private static void assertNoSpace(Child.Result result) {
    assertThat(result.output()).containsIgnoringCase("no space left on device");
    assertThat(result.status()).isEqualTo(1);
  }
}
