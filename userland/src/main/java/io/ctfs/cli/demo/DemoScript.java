package io.ctfs.cli.demo;

import io.ctfs.cli.contract.EventSummary;
import io.ctfs.cli.demo.DemoClient.Role;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceState;
import io.ctfs.contract.Errno;
import io.ctfs.contract.NodeFlag;
import io.ctfs.contract.NodeStatus;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.contract.ProcessEventType;
import io.ctfs.contract.ProcessParameter;
import io.ctfs.contract.StartedProcess;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.util.Set;

/** The demo's script. It acts as the administrator, and checks each outcome before it tells it. */
final class DemoScript {
  private static final String ADMIN = "admin";
  private static final String FAULT = "fault.io.disk.predictive-failure";

  private static final String MIRROR = "/pseudo/mirror@0";
  private static final String FIRST_SIDE = "/pci@0/scsi@2/sd@0,0";
  private static final String SECOND_SIDE = "/pci@0/scsi@2/sd@1,0";

  private final DemoMachine machine;
  private final Ctfs ctfs;
  private final PrintStream out;
  private final Transcript transcript;

  DemoScript(DemoMachine machine, PrintStream out) {
    this.machine = machine;
    this.ctfs = machine.ctfs();
    this.out = out;
    this.transcript = new Transcript(ctfs, out);
  }

  void play() throws IOException, InterruptedException {
    out.println(machine.description());
    for (Role role : Role.values()) {
      machine.start(role, line -> transcript.hear(role.title(), line));
    }
    for (Role role : Role.values()) {
      transcript.await(role.title(), DemoClient.READY);
    }
    transcript.print();

    act("1. A holder agrees, and its disk goes offline");
    ctfs.fault(FAULT, Role.BACKUP.node());
    transcript.await(Role.BACKUP.title(), DemoClient.DONE);
    require(Role.BACKUP.node(), DeviceState.OFFLINE, Set.of(NodeFlag.RETIRED));

    act("2. A holder vetoes, and keeps its disk");
    ctfs.fault(FAULT, Role.DATABASE.node());
    transcript.await(Role.DATABASE.title(), DemoClient.DEGRADED);
    require(Role.DATABASE.node(), DeviceState.DEGRADED, Set.of());

    act("3. A disk is fenced while in use, and goes offline later");
    ctfs.fault(FAULT, Role.INDEXER.node());
    transcript.await(Role.INDEXER.title(), DemoClient.DEGRADED);
    requireNoEntry(Role.INDEXER);
    transcript.await(Role.INDEXER.title(), DemoClient.DONE);
    require(Role.INDEXER.node(), DeviceState.OFFLINE, Set.of(NodeFlag.RETIRED));

    act("4. A repair brings it back, with its data");
    ctfs.repair(Role.INDEXER.node());
    settle(Role.INDEXER.node());
    require(Role.INDEXER.node(), DeviceState.ONLINE, Set.of());
    requireData(
        Role.INDEXER.link(), Role.INDEXER.disk(), "the 2 MiB that the indexer wrote are intact");

    act("5. A mirror gives up one side, but not its last");
    ctfs.fault(FAULT, FIRST_SIDE);
    settle(FIRST_SIDE);
    try (Device mirror = ctfs.openDevice("dev/md/d0", Device.Access.WRITE)) {
      mirror.write(expectedData(), 0);
    }
    transcript.add(ADMIN, "writes 2 MiB to the mirror");
    ctfs.fault(FAULT, SECOND_SIDE);
    settle(SECOND_SIDE);
    require(SECOND_SIDE, DeviceState.DEGRADED, Set.of());
    ctfs.repair(FIRST_SIDE);
    transcript.awaitKernel(MIRROR + " is no longer degraded");
    requireData("dev/dsk/c2t0d0s0", "c2t0d0s0", "it has the 2 MiB that it missed");

    act("6. A process contract holds on to a daemon that forks away");
    superviseDaemon();
    transcript.print();
  }

  private void superviseDaemon() throws IOException, InterruptedException {
    ProcessContracts contracts = ctfs.processContracts();
    try (var events = contracts.processBundle();
        var template = contracts.template()) {
      template
          .informative(Set.of(ProcessEventType.FORK, ProcessEventType.EXIT))
          .parameters(Set.of(ProcessParameter.NOORPHAN));
      try (StartedProcess started =
          template.start(new ProcessBuilder("sh", "-c", "setsid sleep 60 &"))) {
        transcript.add(ADMIN, "runs 'setsid sleep 60 &' in contract " + started.contract().id());
        for (ProcessEvent event = events.take(); ; event = events.take()) {
          transcript.add("contract", EventSummary.of(event).text());
          if (event instanceof ProcessEvent.Empty) {
            return;
          }
          if (event instanceof ProcessEvent.Exited && event.pid() == started.process().pid()) {
            transcript.add(
                ADMIN, "sends SIGTERM to what is left: " + started.contract().status().members());
            started.contract().signal("TERM");
          }
        }
      } catch (ContractException e) {
        if (e.errno() != Errno.ENOTSUP) {
          throw e;
        }
        transcript.add(ADMIN, "skips this: it needs a mount that can follow processes");
      }
    }
  }

  /** Returns when the changes to a node that have been asked for are over. */
  private void settle(String node) throws ContractException {
    ctfs.command("devices" + node + "/ctl", "wait");
  }

  private static ByteBuffer expectedData() {
    return ByteBuffer.allocate(2 * DemoClient.DATA_SIZE)
        .put(Role.INDEXER.data())
        .put(Role.INDEXER.data())
        .flip();
  }

  private void act(String title) throws ContractException {
    transcript.print();
    out.printf("%n%s%n", title);
  }

  private void require(String node, DeviceState state, Set<NodeFlag> flags) throws IOException {
    NodeStatus status = ctfs.node(node).status();
    if (status.state() != state || !status.flags().equals(flags)) {
      throw failure(
          node
              + " should be "
              + state
              + " "
              + flags
              + ", but is "
              + status.state()
              + " "
              + status.flags());
    }
  }

  /** The kernel's log tells of the refusal. */
  private void requireNoEntry(Role role) throws IOException {
    try {
      ctfs.openDevice(role.link(), Device.Access.READ).close();
    } catch (ContractException e) {
      if (e.errno() == Errno.ENXIO) {
        return;
      }
      throw e;
    }
    throw failure(role.disk() + " opened through its fence");
  }

  private void requireData(String link, String disk, String finding) throws IOException {
    ByteBuffer found = ByteBuffer.allocate(2 * DemoClient.DATA_SIZE);
    try (Device device = ctfs.openDevice(link, Device.Access.READ)) {
      device.read(found, 0);
    }
    if (!found.flip().equals(expectedData())) {
      throw failure(disk + " has lost data");
    }
    transcript.add(ADMIN, "reads " + disk + ": " + finding);
  }

  private IOException failure(String what) throws ContractException {
    transcript.print();
    return new IOException("the demo went wrong: " + what);
  }
}
