package io.ctfs.contract;

import io.ctfs.contract.internal.BootTimebase;
import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.host.LiveKernel;
import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.MemoryStorage;
import io.ctfs.kernel.storage.StateFolder;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.TextRecord;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A whole machine inside this JVM. It has the same rules as a mount, and needs no FUSE, no root and
 * no native code. Its processes are simulated, and only this library can reach it.
 *
 * <pre>{@code
 * try (var machine = EmbeddedMachine.builder().start()) {
 *   Ctfs ctfs = machine.spawn("database").ctfs();
 * }
 * }</pre>
 */
public final class EmbeddedMachine implements AutoCloseable {
  private final SimulatedHost host;
  private final LiveKernel kernel;
  private final Set<EmbeddedProcess> processes = ConcurrentHashMap.newKeySet();

  private EmbeddedMachine(SimulatedHost host, LiveKernel kernel) {
    this.host = host;
    this.kernel = kernel;
    host.reportTo(kernel.kernel().processEvents());
  }

  /** Returns a builder for the sample machine, with its disks and state in memory. */
  public static Builder builder() {
    return new Builder();
  }

  /** Starts a process of root's. The name appears in messages. */
  public EmbeddedProcess spawn(String name) {
    return spawn(name, 0);
  }

  /** Starts a process of this user's, whose only group has the same number. */
  public EmbeddedProcess spawn(String name, int uid) {
    return wrap(host.spawn(name, uid));
  }

  EmbeddedProcess wrap(SimulatedHost.Simulated simulated) {
    var transport = new EmbeddedTransport(kernel.kernel(), host, simulated);
    var process = new EmbeddedProcess(this, simulated, transport);
    processes.add(process);
    simulated.onDeath(
        () -> {
          transport.closeAll();
          processes.remove(process);
        });
    return process;
  }

  /** Shuts the machine down, and ends its processes. A wait that is in progress fails. */
  @Override
  public void close() {
    kernel.close();
    processes.forEach(EmbeddedProcess::close);
  }

  /** The options of {@code ctfs mount}. */
  public static final class Builder {
    private @Nullable Path machineFile;
    private @Nullable Path stateFolder;
    private @Nullable Path retireConf;
    private Timing timing = Timing.DEFAULT;
    private boolean bypassRetireStore;

    private Builder() {}

    /** Takes the devices from a machine file: {@code --config}. */
    public Builder machineFile(Path file) {
      machineFile = file;
      return this;
    }

    /** Keeps the retire store and the images in a folder: {@code --state-dir}. */
    public Builder stateFolder(Path folder) {
      stateFolder = folder;
      return this;
    }

    /** Takes the retire agent's settings from a file: {@code --io-retire-conf}. */
    public Builder retireConf(Path file) {
      retireConf = file;
      return this;
    }

    /** Sets the time that a holder has to answer: {@code --ack-timeout}. */
    public Builder ackTimeout(Duration timeout) {
      timing = new Timing(timeout, timing.maxQuanta(), timing.retryInterval(), timing.ioTimeout());
      return this;
    }

    /** Sets how many such times a holder can have in all: {@code --max-quanta}. */
    public Builder maxQuanta(int quanta) {
      timing = new Timing(timing.ackTimeout(), quanta, timing.retryInterval(), timing.ioTimeout());
      return this;
    }

    /** Sets the pause between tries to offline a fenced device: {@code --retry-interval}. */
    public Builder retryInterval(Duration interval) {
      timing = new Timing(timing.ackTimeout(), timing.maxQuanta(), interval, timing.ioTimeout());
      return this;
    }

    /** Sets how long the mirror and multipath wait for a side or path: {@code --io-timeout}. */
    public Builder ioTimeout(Duration timeout) {
      timing = new Timing(timing.ackTimeout(), timing.maxQuanta(), timing.retryInterval(), timeout);
      return this;
    }

    /** Ignores the retires that are stored: {@code --bypass-retire-store}. */
    public Builder bypassRetireStore() {
      bypassRetireStore = true;
      return this;
    }

    /**
     * Boots the machine.
     *
     * @throws ContractException EINVAL, with the file and line, if a file or folder cannot be used
     */
    public EmbeddedMachine start() throws ContractException {
      try {
        Machine machine =
            machineFile == null ? MachineFile.sample() : MachineFile.read(machineFile);
        Kernel.check(machine);
        var settings =
            new Kernel.Settings(
                machine,
                retireConf == null ? RetirePolicy.DEFAULT : RetirePolicy.read(retireConf),
                timing,
                bypassRetireStore,
                0,
                0,
                new TextRecord());
        Storage storage = stateFolder == null ? new MemoryStorage() : StateFolder.open(stateFolder);
        var host = new SimulatedHost(true);
        // Only close() stops an embedded machine.
        return new EmbeddedMachine(
            host,
            new LiveKernel(settings, storage, host, ScriptHost.NONE, () -> {}, BootTimebase.get()));
      } catch (SetupException e) {
        throw new ContractException(Errno.EINVAL, String.valueOf(e.getMessage()));
      }
    }
  }
}
