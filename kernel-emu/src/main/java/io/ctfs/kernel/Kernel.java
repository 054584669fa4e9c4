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
import io.ctfs.kernel.contract.ProcessEvents;
import io.ctfs.kernel.contract.ProcessHost;
import io.ctfs.kernel.device.DeviceContracts;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.fm.FaultManager;
import io.ctfs.kernel.fs.FileTree;
import io.ctfs.kernel.fs.Subsystems;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.process.ProcessContracts;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.retire.Parties;
import io.ctfs.kernel.retire.RetireStore;
import io.ctfs.kernel.specfs.Specfs;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.util.UUID;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** One machine: its subsystems, wired together and shown as a file tree. */
public final class Kernel {
  /**
   * What to run.
   *
   * @param uid with {@code gid}, the mounting user
   * @param about what the host wants {@code ctfs/status} to show as well
   */
  public record Settings(
      Machine machine,
      Timing timing,
      boolean bypassRetireStore,
      int uid,
      int gid,
      TextRecord about) {}

  /**
   * What it runs on.
   *
   * @param workers runs the slow work
   * @param stop asks the host to shut this machine down; it must not block
   */
  public record Host(
      Clock clock,
      Executor workers,
      Storage storage,
      ProcessHost processes,
      Supplier<UUID> uuids,
      Runnable stop) {}

  private final KernelLock lock = new KernelLock();
  private final Journal journal;
  private final ContractIds ids;
  private final ProcessEvents processEvents;
  private final FileTree files;

  /**
   * Boots it.
   *
   * @param parties who has a say in an offline, besides device contracts
   */
  public Kernel(Settings settings, Host host, Parties parties) throws SetupException {
    Machine machine = settings.machine();
    Timing timing = settings.timing();
    var scheduler = new Scheduler(lock, host.clock(), host.workers());
    var privileges = new Privileges(settings.uid(), machine.grants());
    journal = new Journal(host.clock());

    var devices = new DeviceTree(machine, settings.uid(), settings.gid(), host.storage(), journal);
    var store = new RetireStore(host.storage(), settings.bypassRetireStore(), scheduler, journal);
    ids = new ContractIds(host.storage(), scheduler, journal);

    var contracts = new Contracts(ids, machine.limits(), privileges, scheduler, host.processes());
    var deviceContracts =
        new DeviceContracts(contracts, devices, privileges, scheduler, timing, journal);
    contracts.register(new ProcessContracts(contracts));
    contracts.register(deviceContracts);
    devices.listen(deviceContracts);
    processEvents = contracts.processes().events(lock);

    var changes =
        new DeviceChanges(
            devices, store, parties.withFirstConsumer(deviceContracts), timing, scheduler, journal);
    TextRecord about =
        new TextRecord()
            .putAll(settings.about())
            .put("ack_timeout", Numbers.format(timing.ackTimeout()))
            .put("max_quanta", timing.maxQuanta())
            .put("retry_interval", Numbers.format(timing.retryInterval()));
    var subsystems =
        new Subsystems(
            contracts,
            devices,
            new Specfs(lock, host.clock(), host.storage(), privileges, deviceContracts),
            changes,
            new FaultManager(devices, changes, scheduler, host.uuids(), journal),
            privileges,
            about,
            host.stop());
    files = new FileTree(lock, journal, machine.limits(), host.clock().now(), subsystems);
  }

  public FileTree files() {
    return files;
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

  /** Fails every blocked call, and every later one, with ENODEV. */
  public void halt() {
    lock.halt();
  }

  /** Saves what only a clean stop can. Called after {@link #halt}, once the workers are idle. */
  public void saveState() throws ErrnoException {
    ids.close();
  }
}
