package io.ctfs.kernel.simulation;

import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.contract.Contracts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.disk.DiskFaults;
import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.simulation.Device.Role;
import io.ctfs.kernel.text.TextRecord;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * One life of a kernel. Steps act on its files. The invariants look at its objects, since writing
 * and parsing all their text after each step would take most of the time.
 */
final class Boot {
  static final Timing TIMING = new Timing(Duration.ofSeconds(10), 3, Duration.ofSeconds(25));

  final Workers workers;
  final SimulatedHost processes;
  final SimulatedScripts scripts;
  final Kernel kernel;
  final DeviceTree tree;
  final List<DevInfo> nodes;
  final Contracts contracts;
  final Journal journal;
  final DiskFaults disks;
  final User root;
  private final AttendedClock clock;

  /** Whether the driver that was called last was told of a loss, and not asked. */
  boolean toldOfASurprise;

  Boot(
      Plan plan,
      Machine machine,
      boolean bypassRetireStore,
      StateDisk disk,
      SimulatedHost processes,
      Supplier<UUID> uuids)
      throws SetupException {
    this.processes = processes;
    workers = new Workers(plan.has(Role.RELAYING) || plan.hasHangingScript());
    clock = new AttendedClock(workers);
    scripts = new SimulatedScripts(plan, workers, clock);
    ScriptHost scriptHost = plan.scripts().isEmpty() ? ScriptHost.NONE : scripts;
    var policy = RetirePolicy.parse("io-retire.conf", "");
    kernel =
        new Kernel(
            new Kernel.Settings(machine, policy, TIMING, bypassRetireStore, 0, 0, new TextRecord()),
            new Kernel.Host(clock, workers, disk, processes, scriptHost, uuids, () -> {}));
    processes.reportTo(kernel.processEvents());
    processes.catchUp();
    tree = ReachableObjects.find(kernel, DeviceTree.class);
    nodes = tree.root().subtree();
    contracts = ReachableObjects.find(kernel, Contracts.class);
    journal = ReachableObjects.find(kernel, Journal.class);
    disks = ReachableObjects.find(kernel, DiskFaults.class);
    root = new User(this, 0);
    followJournal(
        entry -> {
          if (entry.exchange().isPresent()) {
            toldOfASurprise = entry.message().contains(" is told that ");
          }
        });
  }

  AttendedClock clock() {
    return clock;
  }

  /** The node of a path, which may name a minor. A shrunk machine may lack it. */
  Optional<DevInfo> node(String path) {
    int colon = path.indexOf(':');
    return tree.find(new DevicePath(colon < 0 ? path : path.substring(0, colon)));
  }

  /** Whether nothing more will happen unless somebody acts. */
  boolean isAtRest() {
    return !workers.hasJobs() && !clock.hasTimers();
  }

  /**
   * Whether a question that was put at this attended time should have had its outcome. At worst
   * each node is asked in turn, each through two drivers that relay to two more.
   */
  boolean isOverdue(Duration asked) {
    long turn = TIMING.ackTimeout().toSeconds() * TIMING.maxQuanta() + 1;
    return isAtRest() || clock.attended().toSeconds() - asked.toSeconds() > 5 * turn * nodes.size();
  }

  /** Gives the listener each entry of the journal, at the moment when it is made. */
  void followJournal(Consumer<Journal.Entry> listener) {
    var last = new AtomicLong();
    Runnable catchUp =
        () -> {
          for (var next = journal.after(last.get());
              next.isPresent();
              next = journal.after(last.get())) {
            last.set(next.get().number());
            listener.accept(next.get());
          }
        };
    catchUp.run();
    journal.readers().add(catchUp);
  }
}
