package io.ctfs.contract;

import io.ctfs.contract.internal.BootTimebase;
import io.ctfs.contract.nio.VolumeFileSystem;
import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.host.LiveKernel;
import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.machine.VolumePlacement;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.MemoryStorage;
import io.ctfs.kernel.storage.StateFolder;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.TextRecord;
import io.ctfs.kernel.vfs.MountedVolume;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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

  private final Map<MountedVolume, Path> volumes = new HashMap<>();
  private @Nullable EmbeddedProcess volumeUser;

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

  /**
   * Returns the top folder of the machine's only volume.
   *
   * @throws IllegalStateException if it has none, or several
   * @see #volume(String)
   */
  public Path volume() {
    List<MountedVolume> all = kernel.kernel().volumes();
    if (all.size() != 1) {
      throw new IllegalStateException(
          all.isEmpty()
              ? "the machine has no volume; give its builder one, as in volume(\"data\")"
              : "the machine has " + all.size() + " volumes; name the one that you mean");
    }
    return topOf(all.get(0));
  }

  /**
   * Returns the top folder of a volume, for {@link java.nio.file.Files} and {@link
   * java.nio.channels.FileChannel}. It is no file of the host's, so {@link Path#toFile} and maps do
   * not work. The text of any path on it is a name of its disk.
   *
   * @param name the volume's folder, or any name of its disk
   * @throws ContractException EINVAL if there is no such volume
   */
  public Path volume(String name) throws ContractException {
    Optional<String> minor = new DeviceLookup(volumeUser().transport()).minor(name);
    return topOf(
        kernel.kernel().volumes().stream()
            .filter(volume -> minor.equals(Optional.of(volume.minorPath())))
            .findFirst()
            .orElseThrow(
                () -> new ContractException(Errno.EINVAL, "'" + name + "' names no volume")));
  }

  private synchronized Path topOf(MountedVolume volume) {
    String opener = volumeUser().transport().caller().label();
    return volumes.computeIfAbsent(
        volume, key -> VolumeFileSystem.topOf(key, opener, ContractException::from));
  }

  /** The process of root's that has the files of the volumes open. */
  private synchronized EmbeddedProcess volumeUser() {
    if (volumeUser == null) {
      volumeUser = spawn("java");
    }
    return volumeUser;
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

    private final List<String> volumes = new ArrayList<>();

    private Builder() {}

    /** Takes the devices from a machine file: {@code --config}. */
    public Builder machineFile(Path file) {
      machineFile = file;
      return this;
    }

    /** Keeps the retire store, the images and the volumes in a folder: {@code --state-dir}. */
    public Builder stateFolder(Path folder) {
      stateFolder = folder;
      return this;
    }

    /**
     * Adds a volume: {@code --volume}. Nothing is mounted on the host.
     *
     * @param option {@code [DEVICE=]DIR}, where a relative {@code DIR} starts at the root
     * @see EmbeddedMachine#volume()
     */
    public Builder volume(String option) {
      volumes.add(option);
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
            VolumePlacement.place(
                machineFile == null ? MachineFile.sample() : MachineFile.read(machineFile),
                volumes,
                folder -> Path.of("/").resolve(folder).normalize());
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
