package io.ctfs.cli;

import io.ctfs.cli.DemoClient.Role;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.DeviceState;
import io.ctfs.contract.Errno;
import io.ctfs.contract.NodeFlag;
import io.ctfs.contract.NodeStatus;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.util.Set;

/** The demo's script. It acts as the administrator, and checks each outcome before it tells it. */
final class Demo {
  private static final String ADMIN = "admin";
  private static final String FAULT = "fault.io.disk.predictive-failure";

  private final Stage stage;
  private final Ctfs ctfs;
  private final PrintStream out;
  private final Timeline timeline;

  Demo(Stage stage, PrintStream out) {
    this.stage = stage;
    this.ctfs = stage.ctfs();
    this.out = out;
    this.timeline = new Timeline(ctfs, out);
  }

  void play() throws IOException, InterruptedException {
    out.println(stage.description());
    for (Role role : Role.values()) {
      stage.start(role, line -> timeline.hear(role.title(), line));
    }
    for (Role role : Role.values()) {
      timeline.await(role.title(), DemoClient.READY);
    }
    timeline.print();

    act("1. A holder agrees, and its disk goes offline");
    ctfs.fault(FAULT, Role.BACKUP.node());
    timeline.await(Role.BACKUP.title(), DemoClient.DONE);
    require(Role.BACKUP, DeviceState.OFFLINE, Set.of(NodeFlag.RETIRED));

    act("2. A holder vetoes, and keeps its disk");
    ctfs.fault(FAULT, Role.DATABASE.node());
    timeline.await(Role.DATABASE.title(), DemoClient.DEGRADED);
    require(Role.DATABASE, DeviceState.DEGRADED, Set.of());

    act("3. A disk is fenced while in use, and goes offline later");
    ctfs.fault(FAULT, Role.INDEXER.node());
    timeline.await(Role.INDEXER.title(), DemoClient.DEGRADED);
    requireNoEntry(Role.INDEXER);
    timeline.await(Role.INDEXER.title(), DemoClient.DONE);
    require(Role.INDEXER, DeviceState.OFFLINE, Set.of(NodeFlag.RETIRED));

    act("4. A repair brings it back, with its data");
    ctfs.repair(Role.INDEXER.node());
    // A change waits for those before it, so this returns when the repair is complete.
    ctfs.node(Role.INDEXER.node()).online();
    require(Role.INDEXER, DeviceState.ONLINE, Set.of());
    requireData(Role.INDEXER);
    timeline.print();
  }

  private void act(String title) throws ContractException {
    timeline.print();
    out.printf("%n%s%n", title);
  }

  private void require(Role role, DeviceState state, Set<NodeFlag> flags) throws IOException {
    NodeStatus status = ctfs.node(role.node()).status();
    if (status.state() != state || !status.flags().equals(flags)) {
      throw failure(
          role.disk()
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

  private void requireData(Role role) throws IOException {
    ByteBuffer found = ByteBuffer.allocate(2 * DemoClient.DATA_SIZE);
    try (Device disk = ctfs.openDevice(role.link(), Device.Access.READ)) {
      disk.read(found, 0);
    }
    if (!found
        .flip()
        .equals(ByteBuffer.allocate(found.capacity()).put(role.data()).put(role.data()).flip())) {
      throw failure(role.disk() + " has lost data");
    }
    timeline.add(
        ADMIN,
        "reads " + role.disk() + ": the 2 MiB that the " + role.title() + " wrote are intact");
  }

  private IOException failure(String what) throws ContractException {
    timeline.print();
    return new IOException("the demo went wrong: " + what);
  }
}
