package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.process.Death;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An exec, and the deaths that a real host cannot be made to give at will. */
class ForkAndExecTest extends Scenario {
  private KernelTask spawn() {
    return (KernelTask) rig.spawn(ALICE);
  }

  @Test
  void execClearsTheTemplateAndLatestAndKeepsTheContracts() {
    KernelTask task = spawn();
    Holding holder = hold(task, disk);
    template(task, "activate");
    task.process().exec();
    task.open(minor(disk), "r");
    assertErrno("ESRCH", () -> task.open(TYPE + "latest", "r"));
    assertThat(holder.status()).containsEntry("state", "owned");
  }

  @ParameterizedTest
  @CsvSource({
    "OUT_OF_MEMORY, 9, type=signal flags=info pid=P signal=9",
    "MACHINE_CHECK, 7, type=hwerr flags=none pid=P"
  })
  void theOomKillerIsASignalWithNoSenderAndAMachineCheckAHardwareError(
      Death.Cause cause, int signal, String event) {
    Fd events = root.open("contract/process/pbundle", "r");
    root.echo("contract/process/template", "activate");
    KernelTask member = (KernelTask) root.fork();
    member.process().die(Death.of(signal, cause));
    assertThat(events.read(4096)).endsWith(event.replace("P", "" + member.pid()) + "\n");
  }
}
