package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** What device contracts do across fork and exec, on a host that reports those. */
class ForkAndExecTest extends Scenario {
  private KernelTask spawn() {
    return (KernelTask) rig.spawn(ALICE);
  }

  @Test
  void aChildCopiesTheActiveTemplateAndHasNoLatest() {
    KernelTask parent = spawn();
    hold(parent, disk);
    template(parent, "cookie 5", "activate");
    Task child = parent.fork();
    template(parent, "clear");
    assertErrno("ESRCH", () -> child.open(TYPE + "latest", "r"));
    child.open(minor(disk), "r");
    assertThat(child.record(TYPE + "latest"))
        .containsEntry("cookie", "5")
        .containsEntry("holder", "" + child.pid());
  }

  @Test
  void execClearsTheTemplateAndLatestAndKeepsTheContracts() {
    KernelTask task = spawn();
    Holding holder = hold(task, disk);
    template(task, "activate");
    ((KernelRig) rig).kernel().processEvents().executed(task.pid());
    task.open(minor(disk), "r");
    assertErrno("ESRCH", () -> task.open(TYPE + "latest", "r"));
    assertThat(holder.status()).containsEntry("state", "owned");
  }
}
