package io.ctfs.kernel.rules;

import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.devinfo.HostDependents;
import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.host.VirtualClock;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.process.ProcessEvents;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.MemoryStorage;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;

/** A kernel in this JVM, on a virtual clock, with simulated processes. */
public final class KernelRig implements Rig {

  private final Storage storage;
  private final Executor workers;
  private final ScriptHost scripts;
  private VirtualClock clock;
  private Setup setup;
  private Kernel kernel;
  private SimulatedHost processes;
  private Optional<HostDependents> dependents = Optional.empty();

  public KernelRig(Setup setup) {
    // Without drivers nothing slow can block, so it is done on the spot and every order is fixed.
    this(
        setup,
        new MemoryStorage(),
        setup.extra().contains("class =") ? task -> Threads.start("worker", task) : Runnable::run,
        ScriptHost.NONE);
  }

  public KernelRig(Setup setup, Storage storage, Executor workers, ScriptHost scripts) {
    this(setup, storage, workers, scripts, false);
  }

  KernelRig(Setup setup, Storage storage, Executor workers, ScriptHost scripts, boolean survivors) {
    this.storage = storage;
    this.workers = workers;
    this.scripts = scripts;
    this.setup = setup;
    if (survivors) {
      withSurvivors();
    } else {
      boot(setup);
    }
  }

  /** Starts a new kernel on the same storage, as after a crash. */
  public void boot(Setup setup) {
    processes = new SimulatedHost(false);
    bootKernel(setup);
  }

  /** Boots afresh, on a host that has things of its own on the minors. */
  KernelRig with(HostDependents host) {
    dependents = Optional.of(host);
    boot(setup);
    return this;
  }

  /** Boots afresh, with processes that outlive the kernel as a mount's do. */
  public KernelRig withSurvivors() {
    processes = new SimulatedHost(false);
    processes.outliveKernels();
    bootKernel(setup);
    return this;
  }

  @Override
  public void replaceKernel(boolean byCrash, Runnable meanwhile) {
    if (!byCrash) {
      close();
    }
    processes.reportTo(
        (ProcessEvents)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {ProcessEvents.class},
                (nobody, report, arguments) -> null));
    meanwhile.run();
    bootKernel(setup);
    processes.catchUp();
  }

  private void bootKernel(Setup setup) {
    this.setup = setup;
    clock = new VirtualClock(Instant.parse("2026-01-01T00:00:00Z"));
    try {
      Machine machine = MachineFile.parse("test.toml", setup.machine(2), Path.of(""));
      kernel =
          new Kernel(
              new Kernel.Settings(
                  machine,
                  RetirePolicy.parse("io-retire.conf", setup.policy()),
                  setup.timing(),
                  setup.bypass(),
                  0,
                  0,
                  new TextRecord()),
              new Kernel.Host(
                  clock,
                  workers,
                  storage,
                  processes,
                  scripts,
                  UUID::randomUUID,
                  () -> {},
                  dependents));
      processes.reportTo(kernel.processEvents());
    } catch (SetupException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  public Kernel kernel() {
    return kernel;
  }

  public Storage storage() {
    return storage;
  }

  public VirtualClock clock() {
    return clock;
  }

  @Override
  public int bus() {
    return 0;
  }

  @Override
  public KernelTask spawn(int uid) {
    return new KernelTask(this, processes.spawn("test", uid), new ConcurrentHashMap<>());
  }

  SimulatedHost processes() {
    return processes;
  }

  @Override
  public void pass(Duration time) {
    clock.advance(time);
  }

  @Override
  public void restart(Setup setup) {
    kernel.stopWaiting();
    kernel.detachDrivers();
    close();
    kernel.flushCaches();
    KernelTask.perform(kernel::saveState);
    boot(setup);
  }

  @Override
  public String stateFile(String name) {
    try {
      return storage.read(name).orElse("");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    kernel.halt();
  }
}
