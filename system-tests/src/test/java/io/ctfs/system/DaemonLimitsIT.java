package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.contract.ProcessEventType;
import io.ctfs.contract.StartedProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What users can take of the daemon itself: its threads, descriptors, memory and attention. */
@Timeout(120)
class DaemonLimitsIT {
  private Mount mount;

  @BeforeEach
  void makeFolder() {
    Host.requireProcessContracts();
    mount = new Mount();
  }

  @AfterEach
  void cleanUp() {
    if (mount != null) {
      mount.close();
    }
  }

  private Child stranger(String what) {
    return Child.start(Host.PYTHON, Host.script("stranger.py"), mount.path(""), what);
  }

  @Test
  void aUserWithTooManySlowRequestsIsRefusedAndOthersAreServed() throws Exception {
    // The project may be another user's, and then root would refuse a driver in it.
    Path classes = mount.folder.resolve("classes");
    var built = StuckDriver.class.getProtectionDomain().getCodeSource().getLocation();
    Child.ok("cp", "-r", Path.of(built.toURI()).toString(), classes.toString());
    String machine =
        "[[device]]\npath = '/stuck@0'\nlink = 'stuck'\nmode = '0666'\nclass = '%s'\njar = '%s'";
    mount.start(
        "--config", mount.machineFile(machine.formatted(StuckDriver.class.getName(), classes)));

    try (Child stranger = stranger("slow_reads")) {
      stranger.awaitOutput("344 refused with EAGAIN");
      assertThat(Footprint.threads(mount.daemon().pid())).isBetween(256L, 330L);
      assertThat(mount.status("/stuck@0")).contains("state=online");
      Child.ok("setpriv", "--reuid=61002", "cat", mount.path("ctfs/status"));

      mount.daemon().signal("TERM");
      assertThat(mount.daemon().finish().output())
          .contains("uid 61001 is at the limit of 256 slow requests");
    }
  }

  @Test
  void aUsersHoldersLeaveDescriptorsForRoot() throws IOException {
    mount.startUnder("prlimit", "--nofile=200");
    try (Child stranger = stranger("many_holders")) {
      stranger.awaitOutput("150 holders");
      assertThat(mount.ok("ctrun", "-l", "child", "head", "-c", "1", mount.path("dev/widget")))
          .hasSize(1);
    }
    Child.until(() -> Ctfs.connect(mount.point).deviceContracts().ids().isEmpty());
  }

  @Test
  void linuxForgetsTheNamesOfContractsThatHaveGoneAndNoThreadWaitsForTheDaemonItself() {
    mount.start();
    try (Child stranger = stranger("names")) {
      stranger.awaitOutput("being forgotten");
      // A thread that cannot stop until the daemon answers could not die with it either.
      mount.daemon().signal("STOP");
      try {
        Child.until(this::everyThreadIsStopped);
      } finally {
        mount.daemon().signal("CONT");
      }
      stranger.signal("USR1");
      assertThat(stranger.finish().output())
          .endsWith("the unused are forgotten, and the one in use is not");
    }
  }

  private boolean everyThreadIsStopped() {
    String states = "cat /proc/%d/task/*/status | grep ^State".formatted(mount.daemon().pid());
    return Child.ok("sh", "-c", states).lines().allMatch(line -> line.endsWith("(stopped)"));
  }

  @Test
  void aFlushReadsNothingThatAnExecLocks() throws IOException {
    mount.startUnder("prlimit", "--nofile=200");
    try (Child stranger = stranger("cut_lines")) {
      try {
        assertThat(stranger.finish().output().lines())
            .containsExactly(
                "stat is read for a command: True", "stat is read for a flush: False", "executed");
      } finally {
        if (stranger.isAlive()) {
          // Nothing else would end the exec.
          mount.crash();
        }
      }
    }
    assertThat(Files.readString(mount.point.resolve("ctfs/log"))).contains("the-cut-line");
  }

  @Test
  void aFloodOfSignalsDoesNotStopTheMount() throws Exception {
    mount.start();
    ProcessContracts contracts = Ctfs.connect(mount.point).processContracts();
    try (Child stranger = stranger("signals");
        var template = contracts.template()) {
      stranger.awaitOutput("flooding");
      template.informative(Set.of(ProcessEventType.EXIT));
      for (int i = 0; i < 10; i++) {
        try (StartedProcess member = template.start(new ProcessBuilder("cat"));
            var events = member.contract().events()) {
          member.process().toHandle().destroyForcibly();
          assertThat(events.take()).isInstanceOf(ProcessEvent.Exited.class);
          assertThat(events.take()).isInstanceOf(ProcessEvent.Empty.class);
        }
      }
      assertThat(stranger.isAlive()).isTrue();
    }
  }
}
