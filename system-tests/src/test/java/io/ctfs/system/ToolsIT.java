package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Ordinary Linux programs on the sample machine. */
class ToolsIT {
  private static Mount mount;

  @BeforeEach
  void mountOnce() {
    if (mount == null) {
      mount = new Mount().start();
    }
  }

  @AfterAll
  static void unmount() {
    if (mount != null) {
      mount.close();
    }
  }

  @AfterEach
  void restoreDevices() {
    if (mount != null) {
      for (String node : List.of(Mount.DISK, Mount.WIDGET)) {
        assertThat(mount.change(node, "unretire\nonline\nundegrade").status()).isZero();
      }
    }
  }

  /** A shell with a contract on the disk, which never answers. */
  private static Child silentHolder() {
    Child holder =
        Child.start(
            "sh",
            "-c",
            "echo activate >$0/contract/device/template; exec 5<$0/dev/dsk/c1t1d0s0; echo holding; read x",
            mount.path(""));
    holder.awaitOutput("holding");
    return holder;
  }

  private static Child uproc(String answer) {
    String classPath = Host.DIST + "/lib/*";
    String source = Host.PROJECT + "/examples/src/main/java/io/ctfs/examples/Uproc.java";
    var child =
        new Child(
            Map.of("CTFS_MOUNT", mount.path("")),
            List.of(Host.JAVA, "-cp", classPath, source, answer));
    child.awaitOutput("using the widget");
    return child;
  }

  @ParameterizedTest
  @ValueSource(strings = {"poll", "select", "epoll", "edge", "fcntl", "signal", "seek"})
  void pythonWaitsForEventsInTheUsualWays(String way) {
    assertThat(Child.ok(Host.PYTHON, Host.script("waiting.py"), mount.path(""), Mount.DISK, way))
        .isEmpty();
  }

  @Test
  void lsFindAndCatBehave() {
    try (Child holder = silentHolder()) {
      assertThat(Child.ok("ls", "-lR", mount.path("")))
          .contains("widget -> ../devices/pci@0/widget@6:widget", "67108864")
          .doesNotContain("?", "ls:");
      List<String> statuses =
          Child.ok("find", mount.path(""), "-name", "status", "-type", "f").lines().toList();
      assertThat(statuses)
          .contains(mount.path("devices" + Mount.DISK + "/status"))
          .anyMatch(file -> file.contains("/contract/device/"));
      assertThat(Child.ok("find", "-L", mount.path(""), "-type", "l")).isEmpty();
      assertThat(
              Child.ok(
                  "sh",
                  "-c",
                  "cat $0/contract/all/*/status >$1; cat $1",
                  mount.path(""),
                  mount.folder + "/copy"))
          .contains("holder=" + holder.pid());
      assertThat(Child.ok("cat", mount.path("devices" + Mount.DISK + "/status")))
          .startsWith(
              "path="
                  + Mount.DISK
                  + "\ndriver=sd\ninstance=1\nstate=online\nflags=none\nopens=1\nkind=disk\ndevid=");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "echo x >contract/new, No such file or directory",
    "mkdir contract/new, Operation not permitted",
    "rm -f dev/widget, Operation not permitted",
    "mv contract/all contract/some, Operation not permitted",
    "ln -s x dev/y, Operation not permitted",
    "chmod 777 fm/ctl, Operation not permitted",
    "cat fm/ctl, Permission denied",
    "echo frob >>fm/ctl, Invalid argument"
  })
  void theTreeCannotBeChanged(String command, String error) {
    assertThat(Child.run("bash", "-c", "cd $0 && " + command, mount.path("")).output())
        .endsWith(error);
  }

  @ParameterizedTest
  @CsvSource({"INT,130", "KILL,137"})
  void aBlockedCatDiesOnASignal(String signal, int status) {
    try (Child cat =
        Child.start("env", "--default-signal", "cat", mount.path("contract/device/bundle"))) {
      cat.awaitBlockedOn(mount.point.resolve("contract/device/bundle"));
      cat.signal(signal);
      assertThat(cat.finish()).isEqualTo(new Child.Result(status, ""));
    }
  }

  @ParameterizedTest
  @CsvSource({"ALRM,0", "KILL,137"})
  void aWriteThatAwaitsAnOutcomeOutlastsRoutineSignalsButNotSigkill(String secondSignal, int status)
      throws IOException {
    Path ctl = mount.point.resolve("devices" + Mount.DISK + "/ctl");
    try (Child holder = silentHolder();
        Child admin =
            Child.start("bash", "-c", "trap : CHLD ALRM; echo retire >$0", ctl.toString())) {
      Child.until(() -> mount.status(Mount.DISK).contains("retiring"));
      admin.signal("CHLD");
      admin.signal(secondSignal);
      if (status != 0) {
        admin.finish();
      }
      holder.close();
      assertThat(admin.finish()).isEqualTo(new Child.Result(status, ""));
      Child.until(() -> mount.status(Mount.DISK).contains("flags=retired,offline"));
    }
  }

  @Test
  void closeThenAckEndsOfflineAThousandTimesOfAThousand() {
    assertThat(
            Child.ok(
                Host.PYTHON, Host.script("close_then_ack.py"), mount.path(""), Mount.DISK, "1000"))
        .isEqualTo("1000 newct=0 flags=retired,offline");
  }

  @Test
  void theFenceStopsEverySetattrAndNoUseOfADescriptor() {
    assertThat(Child.ok(Host.PYTHON, Host.script("fenced.py"), mount.path(""), Mount.DISK).lines())
        .containsExactly(
            "creat ENXIO",
            "chown ENXIO",
            "utimes ENXIO",
            "truncate ENXIO",
            "ftruncate ENXIO",
            "fstat ok",
            "lseek ok",
            "flock ok",
            "close ok");
  }

  @ParameterizedTest
  @ValueSource(strings = {"offline", "retire"})
  void uprocAgrees(String command) throws IOException {
    try (Child uproc = uproc("agree")) {
      assertThat(mount.change(Mount.WIDGET, "degrade\n" + command).status()).isZero();
      Child.Result result = uproc.finish();
      assertThat(result.status()).isZero();
      assertThat(result.output())
          .endsWith("the widget is DEGRADED\nclosed the widget and agreed\nthe widget is offline");
      assertThat(mount.status(Mount.WIDGET)).contains("state=offline");
    }
  }

  @Test
  void uprocVetoes() throws IOException {
    try (Child uproc = uproc("veto")) {
      assertThat(mount.change(Mount.WIDGET, "offline").output())
          .endsWith("Device or resource busy");
      uproc.awaitOutput("vetoed the offline\nthe widget stays");
      assertThat(mount.status(Mount.WIDGET)).contains("state=online", "opens=1");
      assertThat(Child.ok(Host.CTFS, "log", mount.path("")))
          .containsPattern(
              "'offline' to .* failed with EBUSY: vetoed by contract \\d+ of java \\(pid "
                  + uproc.pid());
    }
  }

  @Test
  void writesThroughIoUringArriveAndOnlyThoseThatLinuxRetriesGetAWarning() {
    String fio =
        "cd \"$0\"; fio --name=t --filename=\"$1\" --ioengine=io_uring --iodepth=4 --rw=randwrite --size=$2 --direct=$3 --verify=crc32c";
    Assumptions.assumeTrue(
        Child.run("sh", "-c", fio, mount.folder.toString(), "plain", "4k", "0").status() == 0,
        "this host has no fio, or forbids io_uring");
    String disk = mount.path("dev/dsk/c4t0d0s0");

    Child.ok("sh", "-c", fio, mount.folder.toString(), disk, "2m", "1");
    assertThat(mount.ok("ctfs", "log")).doesNotContain("io_uring");

    // Whether Linux retries these 8 writes depends on its version. Each poll is a context switch.
    String report = Child.ok("sh", "-c", fio, mount.folder.toString(), disk, "32k", "0");
    boolean retried = Integer.parseInt(report.replaceFirst("(?s).* ctx=(\\d+).*", "$1")) > 1000;
    assertThat(mount.ok("ctfs", "log").contains("unless the disk is opened with O_DIRECT"))
        .as(report)
        .isEqualTo(retried);
  }
}
