package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEvent;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Whom the ptrace source traces, and what becomes of them when it cannot. */
@Timeout(90)
class TracingIT {
  private static final String TRACER =
      "tracer() { while read -r key pid; do [ $key = TracerPid: ] && echo $1 $pid; done </proc/self/status; }\n";

  private Mount mount;

  @BeforeEach
  void mountWithPtrace() {
    Host.requireRoot("to trace processes that are not the daemon's children");
    mount = new Mount("ptrace").start();
  }

  @AfterEach
  void unmount() {
    if (mount != null) {
      mount.close();
    }
  }

  private static String statusOf(int pid, String key) throws IOException {
    return Files.readString(Path.of("/proc/" + pid + "/status"))
        .replaceFirst("(?s).*\n" + key + ":\t(\\w+).*", "$1");
  }

  @Test
  void aThreadIsTracedOnlyWhileItHasAnActiveTemplateOrIsAMember() {
    String script =
        """
        exec 3<>$CTFS_MOUNT/contract/process/template 4<>$CTFS_MOUNT/contract/device/template
        tracer before
        echo activate >&3; tracer active
        sh -c "$0 tracer member; :"
        echo clear >&3; tracer cleared
        sh -c "$0 tracer outsider; :"
        echo activate >&4; (tracer forked)
        sh -c "$0 tracer executed; :"
        """;
    assertThat(
            mount
                .ok("/bin/bash", "-c", TRACER + script, TRACER)
                .replaceAll("[1-9]\\d*", "daemon")
                .lines())
        .containsExactly(
            "before 0",
            "active daemon",
            "member daemon",
            "cleared 0",
            "outsider 0",
            "forked daemon",
            "executed 0");
  }

  @Test
  void membersRunOnOrStayStoppedWhenTheDaemonIsKilledAndTheNextOneTracesThem() throws Exception {
    String script =
        """
        exec 3<>$0/contract/process/template; echo informative none >&3; echo activate >&3
        sh -c 'sleep 50 & kill -STOP $!; echo child $!; echo child $$
            for i in $(seq 20000); do [ -e $0 ] && break; /bin/true; done; echo survived; wait' $1 3<&- &
        echo clear >&3; wait""";
    Path gate = mount.folder.resolve("gate");
    try (Child holder = Child.start("bash", "-c", script, mount.path(""), gate.toString())) {
      Child.until(() -> RestartIT.childrenOf(holder).size() == 2);
      List<Integer> members = RestartIT.childrenOf(holder);
      int stopped = members.get(0);
      Child.until(() -> statusOf(stopped, "State").equals("t"));

      mount.crash();
      Files.createFile(gate);
      holder.awaitOutput("survived");
      Child.until(() -> statusOf(stopped, "State").equals("T"));

      mount.start();
      ProcessContracts contracts = Ctfs.connect(mount.point).processContracts();
      int contract = contracts.of(stopped);
      assertThat(contracts.status(contract).members()).hasSameElementsAs(members);
      assertThat(statusOf(members.get(1), "TracerPid")).isNotEqualTo("0");
      assertThat(statusOf(stopped, "State")).isIn("t", "T");
      try (var events = contracts.events(contract)) {
        contracts.signal(contract, "KILL");
        assertThat(events.take()).isInstanceOf(ProcessEvent.Empty.class);
      }
    }
  }

  @Test
  void aJvmThatHandlesItsOwnFaultsIsAnOrdinaryMember() {
    String source =
        """
        class Faults {
          static int length(String text) { return text.length(); }
          public static void main(String[] arguments) throws Exception {
            int caught = 0;
            for (int i = 1; i <= 200_000; i++) {
              try { length(i % 1000 == 0 ? null : ""); } catch (NullPointerException e) { caught++; }
            }
            System.out.println(caught + " " + new ProcessBuilder("false").start().waitFor());
          }
        }""";
    assertThat(mount.ok("ctrun", "-f", "core,signal", Host.JAVA, mount.file("Faults.java", source)))
        .isEqualTo("200 1");
  }

  @Test
  void ctrunSaysThatASigkillCausesNoRestart() {
    assertThat(
            mount.run("ctrun", "-v", "-r", "2", "-f", "signal", "sh", "-c", "kill -9 $$").output())
        .containsSubsequence(
            "a SIGKILL from outside or from the OOM killer causes no restart",
            "is not restarted: ptrace does not show who sent it");
  }

  /** strace shows the call that Yama asks for, and keeps the daemon from tracing. */
  @Test
  void eachLibraryNamesTheDaemonAsItsTracerAndAThreadThatHasAnotherIsRefused() {
    String java =
        mount.file(
            "Activate.java",
            "class Activate { public static void main(String[] arguments) throws Exception {"
                + " io.ctfs.contract.Ctfs.connect().processContracts().template().activate(); } }");
    String strace = "strace -f --seccomp-bpf -qq -e trace=prctl -e signal=none \"$@\"";
    String named = "PR_SET_PTRACER, " + mount.daemon().pid();

    Child.Result fromC = mount.run("/bin/sh", "-c", strace, "sh", "ctrun", "true");
    assertThat(fromC.output()).containsSubsequence(named, "it is already traced, by pid");
    assertThat(fromC.status()).isEqualTo(124);
    assertThat(
            mount
                .run("/bin/sh", "-c", strace, "sh", Host.JAVA, "-cp", Host.DIST + "/lib/*", java)
                .output())
        .containsSubsequence(named, "it is already traced, by pid", "(ENOTSUP)");
  }
}
