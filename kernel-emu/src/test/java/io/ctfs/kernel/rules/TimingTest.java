package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.USUAL;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.specfs.Snode;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Deadlines to the millisecond, and orders of events that a real host cannot be made to give. */
class TimingTest extends Scenario {
  private static final Duration QUANTUM = Duration.ofSeconds(60);
  private static final Duration TICK = Duration.ofMillis(1);

  private void assertEndsAfter(Duration time, Holding holder) {
    rig.pass(time.minus(TICK));
    assertThat(holder.events().isReadable()).isFalse();
    rig.pass(TICK);
    assertThat(holder.events().isReadable()).isTrue();
  }

  @Test
  void allHoldersShareOneDeadlineThatAVetoDoesNotShorten() {
    Holding silent = hold(disk);
    Holding vetoer = hold(disk);
    var offline = start(disk, "offline");
    silent.proposal();
    vetoer.answer("nack");
    assertThat(silent.status()).containsEntry("ntime", "60").containsEntry("qtime", "60");
    rig.pass(Duration.ofMillis(12_500));
    assertThat(silent.status()).containsEntry("ntime", "48").containsEntry("qtime", "48");
    assertEndsAfter(Duration.ofMillis(47_500), silent);
    assertThat(offline.join()).isEqualTo("EBUSY");
  }

  @Test
  void aQuantumIsAddedOnlyForTheHolderThatAsks() {
    Holding slow = hold(disk);
    Holding silent = hold(disk);
    var offline = start(disk, "offline");
    slow.answer("qack");
    String missed = silent.proposal();
    rig.pass(QUANTUM.plusSeconds(10));
    assertThat(silent.status()).containsEntry("qtime", "0").containsEntry("ntime", "50");
    assertErrno("ETIMEDOUT", () -> silent.ctl().write("nack " + missed));
    assertEndsAfter(Duration.ofSeconds(50), slow);
    assertThat(offline.join()).isEqualTo("EBUSY");
  }

  @Test
  void withOneQuantumQackAlwaysFailsAsOnIllumos() {
    boot(USUAL.with(new Timing(QUANTUM, 1, QUANTUM)));
    Holding holder = hold(disk);
    var offline = start(disk, "offline");
    assertErrno("ERANGE", () -> holder.answer("qack"));
    assertThat(offline).isNotDone();
  }

  @Test
  void theWaitsForTheNodesOfASubtreeAddUp() {
    Holding first = hold(disk);
    Holding second = hold(otherDisk);
    var retire = start(bus, "retire");
    first.proposal();
    assertEndsAfter(QUANTUM, second);
    assertThat(first.status()).containsEntry("ntime", "0");
    assertEndsAfter(QUANTUM, first);
    assertThat(retire.join()).isEqualTo("EBUSY");
  }

  @Test
  void theDeferredOfflineComesAtItsIntervalAndLeavesNoTimerBehind() {
    Holding holder = hold(disk);
    root.echo("fm/ctl", "fault fault.io.test " + disk);
    holder.answer("ack");
    holder.events().drain();
    assertEndsAfter(USUAL.timing().retryInterval(), holder);
    holder.releaseAndAgree();
    assertThat(holder.wentOffline()).isTrue();
    assertThat(((KernelRig) rig).clock().pendingTimers()).isZero();
  }

  @Test
  void anAckThatOvertakesItsCloseStillEndsOffline() {
    Holding holder = hold(disk);
    OpenFile device = ((KernelTask) holder.task()).file(holder.device());
    root.echo("fm/ctl", "fault fault.io.test " + disk);
    KernelTask.perform(() -> device.flush((KernelTask) holder.task()));
    holder.answer("ack");
    rig.pass(Snode.CLOSE_GRACE.minus(TICK));
    device.close();
    assertThat(holder.wentOffline()).isTrue();
  }

  @Test
  void closingADuplicateDelaysTheFenceOnlyBriefly() {
    Holding holder = hold(disk);
    root.echo("fm/ctl", "fault fault.io.test " + disk);
    var task = (KernelTask) holder.task();
    KernelTask.perform(() -> task.file(holder.device()).flush(task));
    holder.answer("ack");
    assertEndsAfter(Snode.CLOSE_GRACE, holder);
    assertThat(condition(disk)).contains("fenced");
  }
}
