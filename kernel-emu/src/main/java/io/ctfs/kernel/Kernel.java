package io.ctfs.kernel;

import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.JavaSleeper;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.base.WouldBlockException;
import io.ctfs.kernel.contract.ContractIds;
import io.ctfs.kernel.contract.Contracts;
import io.ctfs.kernel.device.DeviceContracts;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.HostDependents;
import io.ctfs.kernel.devinfo.OpenerNames;
import io.ctfs.kernel.disk.DiskFaults;
import io.ctfs.kernel.fm.ErrorTelemetry;
import io.ctfs.kernel.fm.FaultManager;
import io.ctfs.kernel.fm.FmLogs;
import io.ctfs.kernel.fs.FileTree;
import io.ctfs.kernel.fs.Subsystems;
import io.ctfs.kernel.ldi.DriverLoader;
import io.ctfs.kernel.ldi.DriverStates;
import io.ctfs.kernel.ldi.Drivers;
import io.ctfs.kernel.ldi.LdiEvents;
import io.ctfs.kernel.ldi.MinorNames;
import io.ctfs.kernel.machine.DeviceSpec;
import io.ctfs.kernel.machine.DriverSpec;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.mpxio.Multipath;
import io.ctfs.kernel.process.Ledger;
import io.ctfs.kernel.process.ProcessContracts;
import io.ctfs.kernel.process.ProcessControl;
import io.ctfs.kernel.process.ProcessEvents;
import io.ctfs.kernel.process.ProcessHost;
import io.ctfs.kernel.process.ProcessTracker;
import io.ctfs.kernel.rcm.Rcm;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.retire.Devids;
import io.ctfs.kernel.retire.Parties;
import io.ctfs.kernel.retire.RetireStore;
import io.ctfs.kernel.specfs.IoStack;
import io.ctfs.kernel.specfs.Specfs;
import io.ctfs.kernel.storage.BackingCheck;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import io.ctfs.kernel.vfs.MountedVolume;
import io.ctfs.kernel.vfs.Volumes;
import io.ctfs.kernel.volume.Volume;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One machine: its subsystems, wired together and shown as a file tree. */
public final class Kernel {
  private static final Logger LOG = LoggerFactory.getLogger(Kernel.class);

  /**
   * What to run.
   *
   * @param uid with {@code gid}, the mounting user
   * @param about what the host wants {@code ctfs/status} to show as well
   */
  public record Settings(
      Machine machine,
      RetirePolicy policy,
      Timing timing,
      boolean bypassRetireStore,
      int uid,
      int gid,
      TextRecord about) {}

  /**
   * What it runs on.
   *
   * @param workers runs the slow work, any amount of it side by side
   * @param stop asks the host to shut this machine down; it must not block
   */
  public record Host(
      Clock clock,
      Executor workers,
      Storage storage,
      ProcessHost processes,
      ScriptHost scripts,
      Supplier<UUID> uuids,
      Runnable stop,
      Optional<HostDependents> dependents) {
    /** A host that builds nothing of its own on the minors. */
    public Host(
        Clock clock,
        Executor workers,
        Storage storage,
        ProcessHost processes,
        ScriptHost scripts,
        Supplier<UUID> uuids,
        Runnable stop) {
      this(clock, workers, storage, processes, scripts, uuids, stop, Optional.empty());
    }
  }

  private final KernelLock lock = new KernelLock();
  private final Journal journal;
  private final ContractIds ids;
  private final FmLogs logs;
  private final Optional<Ledger> ledger;
  private final Drivers drivers;
  private final DiskFaults disks;
  private final Scheduler scheduler;
  private final Rcm rcm;
  private final DeviceChanges changes;
  private final ProcessEvents processEvents;
  private final FileTree files;
  private final Volumes volumes;

  /** Finds what is wrong with the files that a machine names, and makes nothing. */
  public static void check(Machine machine) throws SetupException {
    BackingCheck.require(machine);
    for (DeviceSpec device : machine.devices()) {
      if (device.code().isPresent()) {
        DriverLoader.load(device.code().get());
      }
    }
    for (DriverSpec client : machine.rcmClients()) {
      Rcm.check(client);
    }
  }

  /** Boots it. */
  public Kernel(Settings settings, Host host) throws SetupException {
    Machine machine = settings.machine();
    Timing timing = settings.timing();
    Storage storage = host.storage();
    scheduler = new Scheduler(lock, host.clock(), host.workers());
    var callouts = new Callouts(scheduler);
    var privileges = new Privileges(settings.uid(), machine.grants());
    journal = new Journal(host.clock(), privileges::hasAll);

    storage.watchBackings(machine, this::warn);
    var tree = new DeviceTree(machine, settings.uid(), settings.gid(), storage, journal);
    var store = new RetireStore(storage, settings.bypassRetireStore(), scheduler, journal);
    var devids = new Devids(storage, tree, scheduler, journal);
    logs = new FmLogs(storage, scheduler, journal);
    var driverStates = new DriverStates(storage, machine, ContractIds.areOnRecord(storage));
    ids = new ContractIds(storage, scheduler, journal);

    var contracts =
        new Contracts(ids, machine.limits(), privileges, scheduler, host.processes(), journal);
    var deviceContracts =
        new DeviceContracts(contracts, tree, privileges, scheduler, timing, journal);
    var processContracts =
        new ProcessContracts(contracts, host.processes(), privileges, scheduler, journal);
    contracts.register(processContracts);
    contracts.register(deviceContracts);
    processEvents = new ProcessTracker(lock, contracts.processes(), processContracts);

    // A seed that a person may have to type again is kept short.
    disks =
        new DiskFaults(
            tree,
            scheduler,
            callouts,
            journal,
            () -> Integer.toUnsignedLong(host.uuids().get().hashCode()));
    var multipath = new Multipath(tree, disks, journal);
    var ldi = new LdiEvents(lock, callouts, journal);
    rcm = new Rcm(lock, scheduler, callouts, tree, host.scripts(), settings.uid(), journal);
    var openers = new OpenerNames(host.dependents(), scheduler);
    var parties = new Parties(List.of(rcm), List.of(deviceContracts, ldi));
    changes =
        new DeviceChanges(
            new DeviceChanges.Services(
                tree, multipath, store, devids, parties, openers, callouts, scheduler, journal),
            timing.retryInterval());
    var faults =
        new FaultManager(
            new FaultManager.Services(
                tree, changes, logs, storage, scheduler, host.uuids(), journal),
            settings.policy());
    var telemetry = new ErrorTelemetry(faults, scheduler);
    var specfs =
        new Specfs(
            lock,
            privileges,
            deviceContracts,
            new IoStack(disks, multipath, telemetry, scheduler, timing.ioTimeout()),
            openers);
    volumes =
        new Volumes(
            new Volumes.Services(
                lock,
                scheduler,
                journal,
                privileges,
                storage,
                specfs,
                disks,
                new Volume.Mounter(settings.uid(), settings.gid())),
            tree,
            machine.limits());
    Stream.of(deviceContracts, ldi, multipath, rcm, disks, volumes, specfs.pageCaches())
        .forEach(tree::listen);
    lock.run(() -> tree.root().subtree().forEach(tree::serviceChanged));
    rcm.attach(machine.rcmClients());
    var names =
        new MinorNames(
            tree, Optional.ofNullable(settings.about().pairs().get(Subsystems.MOUNT_POINT)));
    drivers =
        new Drivers(
            new Drivers.Services(
                lock,
                scheduler,
                journal,
                driverStates,
                tree,
                callouts,
                specfs,
                names,
                rcm,
                deviceContracts,
                ldi),
            machine);
    drivers.attachAll();
    lock.run(
        () -> {
          tree.listen(drivers);
          rcm.start();
          faults.resume(!settings.bypassRetireStore());
        });

    TextRecord about =
        new TextRecord()
            .putAll(settings.about())
            .put("ack_timeout", Numbers.format(timing.ackTimeout()))
            .put("max_quanta", timing.maxQuanta())
            .put("retry_interval", Numbers.format(timing.retryInterval()))
            .put("io_timeout", Numbers.format(timing.ioTimeout()));
    var subsystems =
        new Subsystems(
            contracts,
            new ProcessControl(contracts.processes(), processContracts),
            tree,
            multipath,
            specfs,
            disks,
            drivers.mirrors(),
            rcm,
            changes,
            faults,
            logs,
            privileges,
            about,
            host.stop());
    ledger =
        host.processes()
            .survivors()
            .map(survivors -> new Ledger(storage, processContracts, survivors, scheduler, journal));
    if (ledger.isPresent()) {
      ledger.get().open(lock, contracts.processes());
    }
    files = new FileTree(lock, journal, machine.limits(), host.clock().now(), subsystems);
  }

  /** Tells whoever started the machine, who may never look at its log, as well as that log. */
  private void warn(String message) {
    LOG.warn("{}", Journal.printable(message));
    lock.run(() -> journal.announce("warning: " + message));
  }

  public FileTree files() {
    return files;
  }

  public List<MountedVolume> volumes() {
    return volumes.all();
  }

  public ProcessEvents processEvents() {
    return processEvents;
  }

  /** Gives the console each announcement, from boot on, until the kernel halts. It blocks. */
  public void followAnnouncements(Consumer<String> console) {
    try {
      for (long last = 0; ; ) {
        long seen = last;
        Journal.Entry entry =
            lock.await(
                JavaSleeper::new,
                Sleeper.Patience.ANY_SIGNAL,
                () ->
                    journal
                        .after(seen)
                        .orElseThrow(() -> new WouldBlockException(journal.readers())));
        if (entry.user().isEmpty()) {
          console.accept(entry.message());
        }
        last = entry.number();
      }
    } catch (ErrnoException halted) {
      // There will be no more.
    }
  }

  /** Keeps the disks from holding up a stop: slow I/O goes on at once, and hung I/O fails. */
  public void stopWaiting() {
    lock.run(disks::stopWaiting);
  }

  /**
   * The first step of a clean stop: it calls off the changes under way, so that each RCM client
   * that has let go gets its notice. It runs {@code told}, under the lock, when they all have.
   */
  public void callOffChanges(Runnable told) {
    Runnable tellClients = () -> rcm.stop().whenDone(ignored -> told.run());
    lock.run(() -> changes.stop().whenDone(stored -> scheduler.next(tellClients)));
  }

  /** The second step of a clean stop. It takes as long as the drivers do. */
  public void detachDrivers() {
    drivers.detachAll();
  }

  /** Fails every blocked call, and every later one, with ENODEV. */
  public void halt() {
    lock.halt();
    lock.run(() -> ledger.ifPresent(Ledger::close));
  }

  /**
   * Writes out the disks' caches and the volumes, as a clean stop does. Called after {@link #halt}.
   */
  public void flushCaches() {
    List<KernelLock.Action> flushes = new ArrayList<>();
    lock.run(() -> flushes.addAll(disks.stopCaches()));
    for (KernelLock.Action flush : flushes) {
      try {
        flush.run();
      } catch (ErrnoException e) {
        LOG.warn("{}", e.why());
      }
    }
    volumes.close();
  }

  /** Saves what only a clean stop can. Called after {@link #halt}, once the workers are idle. */
  public void saveState() throws ErrnoException {
    ids.close();
    logs.close();
  }
}
