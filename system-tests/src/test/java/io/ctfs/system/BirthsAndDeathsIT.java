package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEvent;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The odd ways in which a real process is born and dies, and what each proves. */
@Timeout(90)
class BirthsAndDeathsIT {
  private static Mount mount;

  @BeforeEach
  void mountOnce() {
    Host.requireProcessContracts();
    if (mount == null) {
      mount = new Mount().start();
    }
  }

  @AfterAll
  static void unmount() {
    if (mount != null) {
      mount.close();
      mount = null;
    }
  }

  private static String eventsOf(String story, String... environment) {
    List<String> command = new ArrayList<>(List.of("prlimit", "--core=0", "env"));
    command.addAll(List.of(environment));
    command.addAll(List.of(Host.PYTHON, Host.script("forks.py"), mount.path(""), story));
    return Child.ok(command.toArray(String[]::new));
  }

  @ParameterizedTest
  @CsvSource({
    "outlive_first_thread, fork a ;exit a 256;empty a ;",
    "exit_beside_a_leaving_thread, fork a ;exit a 1280;empty a ;",
    "clone_parent, fork a ;fork b ;exit a 0;exit b 512;empty b ;",
    "exec_from_thread, fork a ;exit a 1024;empty a ;",
    "vfork, fork a ;fork b ;exit b 768;exit a 0;empty a ;",
    "fork_from_a_thread, fork a ;fork b ;exit b 1536;exit a 0;empty a ;",
    "many_threads, fork a ;exit a 1792;empty a ;",
    "thread_that_names_sigchld, fork a ;exit a 0;empty a ;",
    "fault_of_pid_1, fork a ;fork b ;core b ;exit b 11;exit a 0;empty a ;",
    "job_control, fork a ;fork b ;exit b 0;exit a 0;empty a ;",
    "killed_while_stopped, fork a ;fork b ;exit b 9;exit a 0;empty a ;",
    "stopped_during_a_read, fork a ;fork b ;exit b 9;exit a 0;empty a ;",
    "ignored_signals_during_a_read, fork a ;fork b ;exit b 0;exit a 0;empty a ;",
    "forged_machine_check, fork a ;core a ;exit a 7;empty a ;",
    "forged_oom_kill, fork a ;exit a 9;empty a ;",
    "own_timer, fork a ;exit a 14;empty a ;",
    "cpu_limit, fork a ;exit a 9;empty a ;"
  })
  void eachIsToldAsItWas(String story, String events) {
    assertThat(eventsOf(story)).isEqualTo(events);
  }

  @Test
  void theEndOfAPidNamespaceIsNoOomKill() {
    assertThat(eventsOf("end_of_pid_namespace")).contains("exit c 9").doesNotContain("signal");
  }

  @Test
  void aMemberFreezesThoughOneOfItsThreadsWaitsForAnEvent() throws IOException {
    try (var cgroup = TestCgroup.make()) {
      assertThat(eventsOf("frozen_during_a_read", "CGROUP=" + cgroup.path))
          .isEqualTo("fork a ;fork b ;exit b 9;exit a 0;empty a ;");
    }
  }

  @Test
  void aRealOomKillIsASignalFromOutside() throws IOException {
    try (var small = TestCgroup.withMemory(40 << 20)) {
      assertThat(eventsOf("out_of_memory", "SMALL_CGROUP=" + small.path))
          .isEqualTo("fork a ;signal a ;exit a 9;empty a ;");
    }
  }

  @Test
  void aParentDeathSignalHasNoSender() throws Exception {
    // Once it has abandoned the contract, the member's parent is an outsider.
    ProcessContracts contracts = Ctfs.connect(mount.point).processContracts();
    String script =
        """
        exec 3<>$0/contract/process/template; echo activate >&3
        setpriv --pdeathsig TERM sh -c 'echo ready; exec sleep 50' & echo clear >&3
        read id <$0/contract/process/latest; echo abandon >$0/contract/process/${id#id=}/ctl
        echo $id abandoned; wait""";
    try (Child parent = Child.start("bash", "-c", script, mount.path(""))) {
      parent.awaitOutput("ready");
      parent.awaitOutput("abandoned");
      int id = Integer.parseInt(parent.output().replaceFirst("(?s).*id=(\\d+).*", "$1"));
      try (var events = contracts.events(id)) {
        parent.signal("KILL");
        assertThat(events.take()).isInstanceOf(ProcessEvent.Empty.class);
      }
    }
  }
}
