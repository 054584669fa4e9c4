package io.ctfs.kernel.host;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.crashtest.Workload;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.volume.Volume;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Serves a kernel's tree as a file system of the host. The commands find it through {@link
 * java.util.ServiceLoader}, so that they depend on no way of mounting.
 */
public interface Mounter {
  /**
   * What to mount.
   *
   * @param detach leave the terminal's session, and once mounted send all output to {@code
   *     daemon.log} in the state folder
   */
  record Plan(
      Path mountPoint,
      Path stateFolder,
      Machine machine,
      RetirePolicy policy,
      List<Path> scriptFolders,
      Timing timing,
      boolean bypassRetireStore,
      ProcessSource processSource,
      boolean detach) {}

  /** How the daemon learns what processes do. */
  enum ProcessSource {
    /** The connector where that works, and else ptrace. */
    AUTO,
    CONNECTOR,
    PTRACE
  }

  /** One thing that a mount needs. It is in order if there is no cure. */
  record Finding(String subject, String state, Optional<String> cure) {
    public static Finding good(String subject, String state) {
      return new Finding(subject, state, Optional.empty());
    }

    public static Finding bad(String subject, String state, String cure) {
      return new Finding(subject, state, Optional.of(cure));
    }
  }

  /**
   * Mounts, runs {@code ready} once the mount answers, and returns when it has been unmounted. It
   * takes over the process: SIGTERM and SIGINT unmount, and end it with status 0.
   */
  void serve(Plan plan, Runnable ready) throws SetupException;

  /**
   * Mounts a machine that has one volume, runs a task, and unmounts. It takes over the process as
   * {@link #serve} does. The task gets the volume, and a way to ask who takes a step on it.
   */
  void serveFor(Plan plan, BiConsumer<Volume, Supplier<Workload.Actor>> task) throws SetupException;

  /**
   * Stops the daemon of a mount, or clears a mount whose daemon has died.
   *
   * @param warnings is told of each file system that still lies on the mount
   */
  void unmount(Path mountPoint, Consumer<String> warnings) throws SetupException;

  /** Checks what any mount needs of this host. */
  List<Finding> checkHost();

  /** Really mounts, near this place and for a moment. The host must have passed its checks. */
  Finding tryMount(Path mountPoint);

  /** Checks what process contracts need. A mount works without any of it. */
  List<Finding> checkProcessContracts();

  /** Checks these two folders, and every ctfs mount that there is. */
  List<Finding> checkPlaces(Path mountPoint, Path stateFolder);
}
