package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.contract.ProcessEventType;
import io.ctfs.contract.StartedProcess;
import java.io.IOException;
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
  void linuxForgetsTheNamesOfContractsThatHaveGone() {
    mount.start();
    assertThat(Child.ok(Host.PYTHON, Host.script("stranger.py"), mount.path(""), "names"))
        .isEqualTo("the dead one is forgotten, and the living one is not");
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
