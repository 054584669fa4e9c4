package io.ctfs.system;

import static io.ctfs.contract.DeviceState.DEGRADED;
import static io.ctfs.contract.DeviceState.OFFLINE;
import static io.ctfs.contract.DeviceState.ONLINE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.ContractState;
import io.ctfs.contract.ContractStatus;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceContract;
import io.ctfs.contract.DeviceContractStatus;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.DeviceTerms;
import io.ctfs.contract.Errno;
import io.ctfs.contract.EventFlag;
import io.ctfs.contract.HeldDevice;
import io.ctfs.contract.LogEntry;
import io.ctfs.contract.NodeFlag;
import io.ctfs.contract.NodeStatus;
import io.ctfs.contract.ProcessEventType;
import io.ctfs.contract.ProcessParameter;
import io.ctfs.contract.ProcessTemplate;
import io.ctfs.contract.ProcessTerms;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.specfs.Waiter;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

/** What libcontract-java promises. It runs against both sides of the library's seam. */
abstract class Conformance extends RecordConformance {
  private DeviceEvent.Proposed fault() throws Exception {
    ctfs.fault("fault.io.test", path);
    return (DeviceEvent.Proposed) events.take();
  }

  @Test
  void termsReadBackAsTheyWereSet() throws Exception {
    assertThat(template.terms())
        .isEqualTo(
            new DeviceTerms(
                0,
                Set.of(OFFLINE),
                Set.of(DEGRADED),
                Set.of(ONLINE, DEGRADED),
                false,
                Optional.empty()));
    template
        .cookie(-2)
        .critical(Set.of())
        .informative(Set.of(ONLINE, OFFLINE))
        .acceptable(Set.of(ONLINE))
        .nonNegotiable(true)
        .minor(path + ":a");
    var terms =
        new DeviceTerms(
            -2, Set.of(), Set.of(ONLINE, OFFLINE), Set.of(ONLINE), true, Optional.of(path + ":a"));
    assertThat(template.terms()).isEqualTo(terms);
    try (DeviceContract contract = template.create()) {
      var common =
          new ContractStatus(contract.id(), ContractState.OWNED, (int) pid(), 0, Optional.empty());
      assertThat(contract.status()).isEqualTo(new DeviceContractStatus(common, terms, ONLINE));
      assertThat(contracts.ids()).contains(contract.id()).isSorted();
    }
  }

  @Test
  void processTermsReadBackAsTheyWereSet() throws Exception {
    String aux = "a b\n".repeat(2000);
    try (ProcessTemplate terms = ctfs.processContracts().template()) {
      terms
          .cookie(1)
          .fatal(Set.of(ProcessEventType.CORE))
          .critical(Set.of(ProcessEventType.EXIT))
          .informative(Set.of())
          .parameters(Set.of(ProcessParameter.REGENT))
          .fmri("svc:/a:b")
          .aux(aux);
      assertThat(terms.terms())
          .isEqualTo(
              new ProcessTerms(
                  1,
                  Set.of(ProcessEventType.EXIT),
                  Set.of(),
                  Set.of(ProcessEventType.CORE),
                  Set.of(ProcessParameter.REGENT),
                  0,
                  "svc:/a:b",
                  aux));
      assertThat(terms.aux("").terms().aux()).isEmpty();
      assertErrno(Errno.ESRCH, () -> terms.transfer(1 << 30));
    }
    assertThat(ctfs.processContracts().own())
        .isEqualTo(ctfs.processContracts().of(pid()))
        .isEqualTo(1);
    assertErrno(Errno.EPERM, () -> ctfs.processContracts().signal(1, "0"));
  }

  @Test
  void everySpellingOfADeviceWorksWhereverOneIsTaken() throws Exception {
    String name = link.substring("dev/dsk/".length());
    for (String spelling :
        List.of(
            path,
            path + ":a",
            "/devices" + path,
            "devices" + path + ":a",
            "dev:///" + path,
            name,
            link,
            "/" + link,
            "/dev/rdsk/" + name,
            "/system/" + link,
            "c0::dsk/" + name)) {
      assertThat(ctfs.node(spelling).status().path()).as(spelling).isEqualTo(path);
      assertThat(template.minor(spelling).terms().minor()).as(spelling).contains(path + ":a");
      try (HeldDevice held = template.open(spelling, Device.Access.READ)) {
        assertThat(held.contract().status().terms().minor()).as(spelling).contains(path + ":a");
      }
    }
  }

  @Test
  void aRefusalCarriesItsErrnoAndItsCause() {
    assertThatThrownBy(() -> template.minor("/no where\nclear@0:a"))
        .hasMessage("there is no minor /no where\\u000aclear@0:a (ENXIO)");
    assertErrno(Errno.EINVAL, () -> template.acceptable(Set.of()));
    assertErrno(Errno.EINVAL, template::create);
    assertErrno(Errno.ENOENT, () -> contracts.status(1 << 30));
    assertErrno(Errno.ENOENT, () -> ctfs.openDevice("dev/dsk/none", Device.Access.READ));
    assertErrno(Errno.EINVAL, () -> ctfs.openDevice("fm/ctl", Device.Access.WRITE));
    assertErrno(Errno.EINVAL, () -> ctfs.node("c9t9d9"));
    assertErrno(Errno.EINVAL, () -> ctfs.openDevice("/../../etc/x:a", Device.Access.READ));
    assertErrno(Errno.EINVAL, () -> ctfs.openDevice("/pci@0", Device.Access.READ));
    assertErrno(Errno.ENODEV, () -> ctfs.fault("fault.io.test", "/none"));
  }

  @Test
  void aHolderThatAgreesSeesTheDeviceGoAndComeBackWithItsData() throws Exception {
    ByteBuffer data = ByteBuffer.allocateDirect(3 << 20);
    new Random(1).ints(data.capacity() / 4).forEach(data::putInt);
    try (HeldDevice held = hold()) {
      held.device().write(data.flip(), 1000);
      held.device().sync();
      DeviceEvent.Proposed proposal = fault();
      assertThat(proposal)
          .isEqualTo(
              new DeviceEvent.Proposed(
                  held.contract().id(), proposal.id(), Set.of(EventFlag.NEG), OFFLINE));
      held.device().close();
      held.contract().ack(proposal);

      var end = (DeviceEvent.NegotiationEnded) events.take();
      assertThat(end)
          .matches(
              e ->
                  e.happened()
                      && e.isPending()
                      && e.proposalId() == proposal.id()
                      && e.successor().isEmpty());
      held.contract().ack(end);
      assertErrno(Errno.ESRCH, () -> held.contract().ack(end));
    }
    assertThat(node.status())
        .extracting(NodeStatus::state, NodeStatus::flags, NodeStatus::opens)
        .containsExactly(OFFLINE, Set.of(NodeFlag.RETIRED), 0);
    assertErrno(Errno.ENXIO, this::hold);
    assertThat(ctfs.log()).extracting(LogEntry::message).contains(path + " is offline");

    node.unretire();
    try (Device device = ctfs.openDevice("/devices" + path + ":a", Device.Access.READ)) {
      ByteBuffer found = ByteBuffer.allocate(4 << 20);
      assertThat(device.read(found, 1000)).isEqualTo((4 << 20) - 1000);
      assertThat(found.slice(0, 3 << 20)).isEqualTo(data.flip());
      assertErrno(Errno.EBADF, () -> device.write(found.clear(), 0));
    }
  }

  @Test
  void anInterruptEndsTheWaitForARetireAndNotTheRetire() throws Throwable {
    try (HeldDevice held = hold()) {
      Waiter<Void> retire =
          waiting(
              () -> {
                node.retire();
                return null;
              });
      DeviceEvent proposal = events.take();
      retire.thread().interrupt();
      assertThatThrownBy(retire::result).isInstanceOf(InterruptedException.class);
      held.device().close();
      held.contract().ack(proposal);
      assertThat(((DeviceEvent.NegotiationEnded) events.take()).happened()).isTrue();
    }
    node.unretire();
  }

  @Test
  void aVetoReachesTheAdministratorWithItsAuthor() throws Throwable {
    try (HeldDevice held = hold()) {
      Waiter<Void> retire =
          waiting(
              () -> {
                node.retire();
                return null;
              });
      held.contract().nack((DeviceEvent.Proposed) events.take());
      assertThatThrownBy(retire::result)
          .hasMessageContaining("vetoed by contract " + held.contract().id())
          .hasMessageEndingWith("(EBUSY)");
      assertThat(((DeviceEvent.NegotiationEnded) events.take()).happened()).isFalse();
      assertThat(events.take())
          .isInstanceOfSatisfying(
              DeviceEvent.Changed.class, e -> assertThat(e.state()).isEqualTo(DEGRADED));
    }
  }

  @Test
  void aHolderCanAskForTimeAndForASuccessor() throws Exception {
    try (HeldDevice held = hold()) {
      DeviceEvent.Proposed proposal = fault();
      held.contract().requestMoreTime(proposal);
      assertErrno(Errno.ERANGE, () -> held.contract().requestMoreTime(proposal));
      ContractStatus.Negotiation negotiation =
          held.contract().status().common().negotiation().orElseThrow();
      assertThat(negotiation.proposalId()).isEqualTo(proposal.id());
      assertThat(negotiation.quantumLeft()).isGreaterThan(Duration.ofSeconds(60));
      held.contract().requestSuccessor(proposal, template.cookie(99));
      held.device().close();
      held.contract().ack(proposal);
      try (DeviceContract successor =
          contracts.contract(
              ((DeviceEvent.NegotiationEnded) events.take()).successor().orElseThrow())) {
        assertThat(successor.status().terms().cookie()).isEqualTo(99);
      }
    }
  }

  @Test
  void anActivationLastsForItsBlockAndOnlyOnItsThread() throws Exception {
    try (var active = template.cookie(1).activate()) {
      ctfs.openDevice(link, Device.Access.READ).close();
      assertErrno(Errno.ESRCH, () -> run(contracts::latest));
      assertThatThrownBy(
              () ->
                  run(
                      () -> {
                        active.close();
                        return null;
                      }))
          .isInstanceOf(IllegalStateException.class);
    }
    ctfs.openDevice(link, Device.Access.READ).close();
    template.cookie(2);
    hold().close();
    try (DeviceContract latest = contracts.latest()) {
      assertThat(latest.status().terms().cookie()).isEqualTo(1);
    }
  }

  private static <T> T run(Callable<T> call) throws Throwable {
    var task = new FutureTask<>(call);
    return new Waiter<>(Threads.start("other", task), task).result();
  }

  @Test
  void closingAbandonsAndDetachingDoesNot() throws Exception {
    DeviceContract contract = template.minor(path + ":a").create();
    contract.detach();
    contract.close();
    DeviceContract again = contracts.contract(contract.id());
    assertErrno(Errno.EBUSY, again::adopt);
    again.close();
    again.close();
    assertThat(contracts.status(contract.id()).common().state()).isEqualTo(ContractState.DEAD);
    assertErrno(Errno.EBADF, again::abandon);
  }

  @Test
  void aWriteStopsAtTheEndOfTheDeviceAndAnInterruptDoesNotBreakIt() throws Exception {
    try (Device device = ctfs.openDevice(link, Device.Access.WRITE)) {
      ByteBuffer data = ByteBuffer.allocate(10).asReadOnlyBuffer();
      Thread.currentThread().interrupt();
      assertErrno(Errno.ENOSPC, () -> device.write(data, (4 << 20) - 4));
      assertThat(Thread.interrupted()).isTrue();
      assertThat(data.position()).isEqualTo(4);
    }
  }
}
