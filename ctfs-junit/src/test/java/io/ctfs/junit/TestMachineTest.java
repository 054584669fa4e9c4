package io.ctfs.junit;

import static io.ctfs.contract.Device.Access.READ_WRITE;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.DeviceState;
import io.ctfs.contract.Errno;
import io.ctfs.contract.EventEndpoint;
import io.ctfs.contract.HeldDevice;
import io.ctfs.contract.IoRule;
import io.ctfs.contract.LogEntry;
import io.ctfs.contract.NodeFlag;
import io.ctfs.contract.NodeStatus;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The kit as an application's tests use it. What could race is repeated. */
@Timeout(30)
class TestMachineTest {
  private static final String DISK = "/pci@0/scsi@1/sd@1,0";
  private static final String LINK = "dev/dsk/c1t1d0s0";
  private static final String FAULT = "fault.io.disk.predictive-failure";

  @RegisterExtension final TestMachine machine = new TestMachine();

  private Ctfs admin;
  private Ctfs database;
  private EventEndpoint<DeviceEvent> events;

  @BeforeEach
  void spawn() throws Exception {
    admin = machine.spawn("admin").ctfs();
    database = machine.spawn("database").ctfs();
    events = database.deviceContracts().processBundle();
  }

  private HeldDevice hold(String link) throws Exception {
    try (var template = database.deviceContracts().template()) {
      return template.open(link, READ_WRITE);
    }
  }

  private NodeStatus disk() throws Exception {
    return admin.node(DISK).status();
  }

  @RepeatedTest(20)
  void aSilentHolderTimesOutAfterSixtySeconds() throws Exception {
    hold(LINK);
    var retire =
        new FutureTask<>(
            () -> {
              admin.node(DISK).retire();
              return true;
            });
    new Thread(retire).start();

    machine.awaitNegotiation(DISK);
    machine.advance(ofMillis(59_999));
    assertThat(disk().flags()).containsExactly(NodeFlag.RETIRING);
    machine.advance(ofMillis(1));

    assertThat(disk().flags()).isEmpty();
    assertThatThrownBy(retire::get).cause().hasMessageContaining("nobody has agreed");
    assertThat(admin.log())
        .filteredOn(entry -> entry.message().contains("no answer in"))
        .extracting(LogEntry::time)
        .containsExactly(Instant.parse("2026-01-01T00:01:00Z"));
  }

  @RepeatedTest(20)
  void aFencedDiskIsRetriedAfterTheInterval() throws Exception {
    HeldDevice held = hold(LINK);
    admin.fault(FAULT, DISK);
    held.contract().ack((DeviceEvent.Proposed) events.take());
    machine.advance(ZERO);
    assertThat(disk().flags()).contains(NodeFlag.FENCED);

    held.close();
    machine.advance(ofSeconds(29));
    assertThat(disk().flags()).contains(NodeFlag.FENCED);
    machine.advance(ofSeconds(1));
    assertThat(disk().state()).isEqualTo(DeviceState.OFFLINE);
  }

  @RepeatedTest(20)
  void anAdvanceWaitsForTheWorkThatATimerStarts() throws Exception {
    HeldDevice silent = hold(LINK);
    admin.fault(FAULT, DISK);
    machine.awaitNegotiation("/pci@0/scsi@1");
    silent.device().close();

    machine.advance(ofSeconds(60));

    assertThat(disk().flags()).containsExactly(NodeFlag.RETIRED);
    assertThat(disk().state()).isEqualTo(DeviceState.OFFLINE);
  }

  @Test
  void moreTimeIsAnotherQuantum() throws Exception {
    HeldDevice held = hold(LINK);
    admin.fault(FAULT, DISK);
    var proposal = (DeviceEvent.Proposed) events.take();
    held.contract().requestMoreTime(proposal);

    machine.advance(ofSeconds(119));
    assertThat(disk().flags()).containsExactly(NodeFlag.RETIRING);
    machine.advance(ofSeconds(1));
    assertThat(disk().flags()).isEmpty();
  }

  @Test
  void aProcessCanBeAUsers() {
    Ctfs user = machine.spawn("user", 1000).ctfs();
    assertThatThrownBy(() -> user.openDevice(LINK, READ_WRITE))
        .isInstanceOfSatisfying(
            ContractException.class, e -> assertThat(e.errno()).isEqualTo(Errno.EACCES));
  }

  @Test
  void mistakesAreRefusedAtOnce() {
    assertThatThrownBy(() -> machine.advance(ofSeconds(-1)))
        .isInstanceOf(IllegalArgumentException.class);
    assertThatThrownBy(() -> machine.awaitNegotiation("/pci@9"))
        .isInstanceOfSatisfying(
            ContractException.class, e -> assertThat(e.errno()).isEqualTo(Errno.ENOENT));
    assertThatThrownBy(() -> new TestMachine().spawn("early"))
        .hasMessageContaining("@RegisterExtension");
  }

  @Test
  void aSlowDiskAnswersWhenTheClockHasMovedByItsDelay() throws Exception {
    admin.node(DISK).addRule(IoRule.slow(ofSeconds(30)));
    try (Device device = database.openDevice(LINK, READ_WRITE)) {
      var read = new FutureTask<>(() -> device.read(ByteBuffer.allocate(512), 0));
      new Thread(read).start();
      machine.awaitHeldIo(DISK);
      machine.advance(ofMillis(29_999));
      assertThat(admin.node(DISK).rules().get(0).waiting()).isOne();
      machine.advance(ofMillis(1));
      assertThat(read.get()).isEqualTo(512);
    }
  }
}
