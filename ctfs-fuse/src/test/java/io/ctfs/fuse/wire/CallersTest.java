package io.ctfs.fuse.wire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.host.Locations;
import java.io.IOException;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(30)
class CallersTest {
  private final Callers callers = new Callers();

  @Test
  void whatIsKnownOfAThreadsZoneEndsWithIt() throws IOException, InterruptedException {
    Process process = new ProcessBuilder("cat").start();
    int pid = (int) process.pid();
    try {
      assertThat(callers.isInZone0(pid)).isTrue();
      assertThat(callers.isInZone0(pid)).isTrue();
    } finally {
      process.destroyForcibly().waitFor();
    }

    assertThat(callers.isInZone0(pid)).isFalse();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1000})
  void aCallerHasTheNameAndTheGroupOfTheMoment(int uid) throws Exception {
    Process process =
        new ProcessBuilder("sh", "-c", "read x; printf 'a\\nb' >/proc/$$/comm; echo; read x")
            .start();
    int pid = (int) process.pid();
    try {
      assertThat(callers.identify(pid, uid, 61001).command()).isEqualTo("sh");
      letItGoOn(process);

      Caller caller = callers.identify(pid, uid, 61002);
      assertThat(caller.command()).isEqualTo("a\nb");
      assertThat(caller.groups()).contains(61002).doesNotContain(61001);
    } finally {
      process.destroyForcibly().waitFor();
    }

    assertThat(callers.identify(pid, uid, 0).pid()).isZero();
  }

  @Test
  void aCallerWhoIsNotRootHasTheGroupsAndTheRealUserOfTheMoment() throws Exception {
    assumeTrue(Locations.uid() == 0, "only root can change its groups");
    String script = "read x; exec setpriv --groups 61003 --reuid 61004 sh -c 'echo; read x'";
    Process process = new ProcessBuilder("sh", "-c", script).start();
    try {
      assertThat(callers.identify((int) process.pid(), 61004, 1).groups()).doesNotContain(61003);
      letItGoOn(process);

      Caller caller = callers.identify((int) process.pid(), 61004, 1);
      assertThat(caller.groups()).containsExactlyInAnyOrder(1, 61003);
      assertThat(caller.realUid()).isEqualTo(61004);
    } finally {
      process.destroyForcibly().waitFor();
    }
  }

  private static void letItGoOn(Process shell) throws IOException {
    shell.getOutputStream().write('\n');
    shell.getOutputStream().flush();
    assertThat(shell.getInputStream().read()).isEqualTo('\n');
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1000})
  void aThreadThatHasEndedIsNotTakenForItsLivingProcess(int uid) throws Exception {
    var task = new FutureTask<>(() -> callers.identify(ProcFs.ownThread(), uid, 0));
    new Thread(task, "other").start();
    Caller caller = task.get();
    ThreadId thread = caller.thread();
    assertThat(caller.command()).isEqualTo(ProcFs.status(thread.pid()).orElseThrow().command());
    assertThat(caller.pid()).isEqualTo(ProcessHandle.current().pid());
    while (ProcFs.exists(thread)) {
      Thread.sleep(1);
    }

    assertThat(callers.identify((int) thread.tid(), uid, 0).pid()).isZero();
  }
}
