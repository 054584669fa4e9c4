package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Volumes on a real mount, under real programs. All share one daemon. */
class VolumeIT {
  private static final String DATA_DISK = "/pci@0/scsi@7/sd@0,0";

  private static Mount mount;
  private static Path data;
  private static Path small;

  @BeforeAll
  static void mount() {
    Host.requireRoot("to act as several users");
    mount = new Mount();
    data = mount.folder.resolve("data");
    small = mount.folder.resolve("odd name=x/small");
    mount.start("--volume", data.toString(), "--volume", "c1t1d0=" + small);
  }

  @AfterAll
  static void unmount() {
    if (mount != null) {
      mount.close();
      assertThat(MountTable.volumes()).noneMatch(left -> left.point().startsWith(mount.folder));
    }
  }

  private static String ctl(String node) {
    return mount.path("devices" + node + "/ctl");
  }

  private static void requireSharedMaps() {
    Host.require(Host.hasLinux(6, 6), "Linux 6.6, for shared maps");
  }

  @Test
  void randomCallsOfJavaGiveWhatTheyGiveOnTmpfs() throws IOException {
    TmpfsComparison.compare(data);
  }

  @Test
  void soDoTheCallsThatJavaCannotMake() throws IOException {
    requireSharedMaps();
    Path tmpfs = Files.createTempDirectory(Path.of("/dev/shm"), "ctfs-test");
    try {
      String seed = System.getProperty("ctfs.seed", "1");
      String runs = System.getProperty("ctfs.runs", "3");
      assertThat(
              Child.ok(
                  Child.LONG_PATIENCE,
                  Host.PYTHON,
                  Host.script("volume_calls.py"),
                  data.toString(),
                  tmpfs.toString(),
                  seed,
                  runs))
          .contains("the same", "EEXIST", "ELOOP", "ENOTEMPTY", "ENOTSUP");
    } finally {
      Child.ok("rm", "-rf", tmpfs.toString());
    }
  }

  @Test
  void linuxsCachesHideNoRuleAndNoPowerCut() {
    requireSharedMaps();
    assertThat(
            Child.ok(Host.PYTHON, Host.script("volume_caches.py"), data.toString(), ctl(DATA_DISK)))
        .isEqualTo(
            """
            before a rule: b'r' b'r'
            after it: EIO False
            after its end: True
            an old descriptor: EIO False
            a new one: b'Mld' ok
            before a cut: moved new 100 4
            after it: one/folder deleted 3 3
            the current folder: caches\
            """);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = ';',
      value = {
        "sqlite; 2000, ok, 2000",
        "lmdb; writemap=False 100, writemap=True 100",
        "git; hello, first, ?? copy/, ?? hello",
        "postgres; 9000|-9000, -8500"
      })
  void aRealProgramRunsAndKeepsWhatItHasSynced(String program, String lines) {
    requireSharedMaps();
    String tools =
        "command -v sqlite3 git make cc && ls /usr/lib/postgresql/*/bin/initdb && \"$0\" -c 'import lmdb'";
    Host.require(
        Child.run("sh", "-c", tools, Host.PYTHON).status() == 0,
        "sqlite3, git, make, postgresql and python3-lmdb");
    assertThat(
            Child.ok(
                Child.LONG_PATIENCE,
                Host.script("volume-programs.sh"),
                program,
                data.toString(),
                ctl(DATA_DISK)))
        .isEqualTo(lines.replace(", ", "\n"));
  }

  @Test
  void itHasHolesTrueRoomAndTheUsualErrnosForWhatItLacks() {
    String script =
        """
        import ctypes, errno, os, sys
        os.mkdir(sys.argv[1] + "/room"); os.chdir(sys.argv[1] + "/room")
        free = os.statvfs(".").f_bavail
        file = os.open("sparse", os.O_RDWR | os.O_CREAT)
        os.pwrite(file, b"x", 1 << 40)
        os.posix_fallocate(file, 0, 8192)
        print(os.statvfs(".").f_blocks, free - os.statvfs(".").f_bavail, os.fstat(file).st_blocks)
        print(os.lseek(file, 0, os.SEEK_HOLE), os.lseek(file, 8192, os.SEEK_DATA) >> 40)
        for number in range(3000):
            os.link("sparse", f"{number:0100}")
        print(sum(not os.unlink(entry) for entry in os.scandir() if entry.name != "sparse"), os.listdir())
        def exchange():
            os.mkfifo("fifo")
            ctypes.CDLL(None, use_errno=True).renameat2(-100, b"fifo", -100, b"sparse", 2)
            raise OSError(ctypes.get_errno(), "")
        for call in (lambda: os.posix_fallocate(file, 0, 65 << 20), lambda: os.setxattr(file, "user.a", b""),
                     lambda: os.mknod("null", 0o20666, os.makedev(1, 3)), exchange,
                     lambda: os.open(".", os.O_TMPFILE | os.O_RDWR), lambda: os.link(sys.executable, "out")):
            try:
                call()
            except OSError as error:
                print(errno.errorcode[error.errno], end=" ")
        """;
    assertThat(Child.ok(Host.PYTHON, "-c", script, small.toString()).lines())
        .containsExactly(
            "16384 3 24",
            "8192 1",
            "3000 ['sparse']",
            "ENOSPC ENOTSUP EPERM EINVAL ENOTSUP EXDEV ");
  }

  @ParameterizedTest
  @ValueSource(strings = {"write", "name", "flush"})
  void aHungVolumeHoldsUpNothingElseAndItsCallerCanBeKilled(String op) throws IOException {
    Path file = small.resolve("hung-" + op);
    mount.change(Mount.DISK, "io hang ops=" + op);
    try (Child writer = Child.start("dd", "if=/dev/zero", "of=" + file, "count=1", "conv=fsync")) {
      Child.until(() -> Files.readString(mount.point.resolve("fm/rules")).contains("waiting=1"));
      Files.writeString(
          data.resolve("meanwhile"), op, StandardOpenOption.CREATE, StandardOpenOption.SYNC);
      // Linux has the folder locked while a name hangs, so the command must not look into it.
      mount.ok("ctfs", "ctl", file.toString(), "wait");
      writer.signal("KILL");
      assertThat(writer.finish().status()).isEqualTo(137);
    } finally {
      mount.change(Mount.DISK, "io ok");
    }
    assertThat(Files.exists(file) ? Files.size(file) : -1)
        .isEqualTo(Map.of("name", -1L, "write", 0L, "flush", 512L).get(op));
  }

  @Test
  void aUserReachesNeitherAnothersFilesNorTheHostsAndGainsNothing() {
    String script =
        """
        as() { setpriv --reuid "$1" --regid "$1" --clear-groups sh -c "$2" 2>&1 | sed 's/.*: //'; }
        mkdir -m 1777 "$0/users"; cd "$0/users"
        cp /usr/bin/id id; chmod 4777 id
        as 61001 'umask 077; echo secret >mine; ln -s /etc/shadow link; stat -c %u mine; ./id -u'
        as 61002 'cat mine; rm -f mine; cat link; chown 61002 mine; touch ../top; echo >>id; stat -c %a id'
        as 61002 "ls '$1/volumes'"
        """;
    assertThat(Child.ok("sh", "-c", script, data.toString(), mount.state.toString()).lines())
        .containsExactly(
            "61001",
            "61001",
            "Permission denied",
            "Operation not permitted",
            "Permission denied",
            "Operation not permitted",
            "Permission denied",
            "777",
            "Permission denied");
  }

  @Test
  void anOfflineNamesWhoHasAFileOpenAndFollowsACloseAtOnce() {
    String script =
        """
        cd "$0"; exec 5>held
        ctfs ctl . offline 5>&- 2>&1 | grep -o "the volume.*" | sed "s/$$/PID/"
        ctfs ctl c1t1d9 offline 2>&1 5>&- | grep -o 'there is no device'
        for round in $(seq 20); do
            exec 5>&-; echo offline >"$1"; ! [ -e held ] || echo seen; echo online >"$1"; exec 5<held
        done
        """;
    assertThat(mount.ok("/bin/bash", "-ec", script, small.toString(), ctl(Mount.DISK)).lines())
        .containsExactly(
            "the volume " + small + ": files are open in bash (pid PID) (EBUSY)",
            "there is no device");
  }

  @Test
  void anOrdinaryUsersCommandGetsAVolumeOrIsNotRun(@TempDir Path folder) {
    String setUp =
        """
        mount -t tmpfs -o mode=1777 none "$1"; cd "$1"; mknod -m 666 fuse c 10 229; mount --bind fuse /dev/fuse
        cp -a "$0" dist; PATH=$1/dist/bin:$PATH setpriv --reuid 65534 --regid 65534 --clear-groups sh -c "$2"
        """;
    String commands =
        """
        mkdir full empty; touch full/file
        ctfs run --volume full -- echo RAN; echo $?
        (cd empty; ctfs run --volume . -- echo RAN)
        ctfs run --volume data --state-dir state -- sh -c \\
            'echo one >data/a; sync data/a data; echo two >data/b; ctfs ctl data powercut; ls data'
        ls data
        ctfs mount system --volume data --state-dir state --daemon && stat -c '%u:%g %s' data/a; ctfs unmount system
        """;
    Child.ok("chmod", "755", folder.toString());
    assertThat(
            Child.ok(
                Child.LONG_PATIENCE,
                "unshare",
                "--mount",
                "sh",
                "-ec",
                setUp,
                Host.DIST.toString(),
                folder.toString(),
                commands))
        .contains(
            "full is not empty",
            "\n125\n",
            "it is the current folder",
            "\na\nls: cannot access 'data'",
            "65534:65534 4")
        .doesNotContain("RAN");
  }
}
