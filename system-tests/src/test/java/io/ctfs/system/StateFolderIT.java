package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What the user sees of files that a stranger could change, and of an image that is lost. */
class StateFolderIT {
  private final Mount mount = new Mount();

  @AfterEach
  void cleanUp() {
    mount.close();
  }

  @Test
  void mountAndDoctorRefuseAStrangersLinkToAGoodFolder() throws IOException {
    Host.requireRoot("to give a link away");
    Path good = Files.createDirectory(mount.folder.resolve("good"));
    Files.createSymbolicLink(mount.state, good);
    Child.ok("chown", "-h", "61001", mount.state.toString());
    String[] doctor = {Host.CTFS, "doctor", mount.path(""), "--state-dir", mount.state.toString()};
    for (String[] command : new String[][] {mount.command(), doctor}) {
      Child.Result result = Child.run(command);
      assertThat(result.output()).contains(mount.state + " belongs to another user", "chown -h 0");
      assertThat(result.status()).isEqualTo(1);
    }
    assertThat(good).isEmptyDirectory();
  }

  @Test
  void aStrangersLinkAmongTheScriptsIsNotRun() throws IOException {
    Host.requireRoot("to give a link away");
    Path ran = mount.folder.resolve("ran");
    String tool = mount.file("tool", "#!/bin/sh\ntouch " + ran + "\n");
    String scripts = mount.folder.resolve("rcm").toString();
    Child.ok(
        "sh",
        "-ec",
        "chmod 755 $0; mkdir -m 1777 $1; ln -s $0 $1/link; chown -h 61001 $1/link",
        tool,
        scripts);
    mount.start("--rcm-scripts", scripts);
    assertThat(mount.change(Mount.DISK, "retire").status()).isZero();
    assertThat(mount.ok("ctfs", "log")).contains(scripts + "/link belongs to another user");
    assertThat(ran).doesNotExist();
  }

  /** Root's folders seem to be nobody's there. The second run finds the image gone. */
  @Test
  void inAUserNamespaceAUsersOwnFolderOpensAndALossIsShown() {
    Host.requireRoot("to become another user");
    String script =
        """
        mount -t tmpfs none "$1"; mknod -m 666 "$1/fuse" c 10 229; mount --bind "$1/fuse" /dev/fuse
        cp -a "$0" "$1/dist"; cd "$1"
        run="setpriv --reuid 61001 --regid 61001 --clear-groups $1/dist/bin/ctfs run --state-dir"
        $run mine -- sh -c 'echo data >/system/dev/widget'
        rm mine/images/pci@0/widget@6/*.img
        $run mine -- echo second run
        """;
    assertThat(
            Child.ok(
                "unshare",
                "--mount",
                "sh",
                "-ec",
                script,
                Host.DIST.toString(),
                mount.folder.toString()))
        .containsSubsequence("/pci@0/widget@6:widget is lost", "has been deleted", "second run");
  }

  @Test
  void aLostImageIsReportedByTheMountAndInItsLog() throws IOException {
    mount.start();
    Child.ok("sh", "-c", "echo data >$0", mount.path("dev/dsk/c1t1d0s0"));
    mount.crash();
    Path image = mount.state.resolve("images" + Mount.DISK + "/minor=a.img");
    Files.delete(image);
    String warning = Mount.DISK + ":a is lost: " + image + " has been deleted";
    assertThat(Child.ok(mount.command("--daemon"))).contains(warning);
    try {
      assertThat(mount.ok("ctfs", "log")).contains(warning);
    } finally {
      mount.ok("ctfs", "unmount");
    }
  }
}
