package io.ctfs.cli.daemon;

import io.ctfs.cli.common.ChildJvm;
import io.ctfs.cli.common.CommandFailure;
import io.ctfs.contract.Ctfs;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.text.Numbers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The sample machine, mounted by a child process in a folder that goes with it. */
public final class TemporaryMount implements AutoCloseable {
  private final Path folder;
  private final Path point;
  private @Nullable DaemonProcess daemon;
  private boolean closed;

  /** Only makes the folder, so that the caller can see to its removal before anything runs. */
  public TemporaryMount(String prefix) throws IOException {
    this.folder = Files.createTempDirectory(prefix);
    this.point = folder.resolve("system");
  }

  /** The first thing that keeps this host from mounting, if {@code ctfs doctor} finds one. */
  public static Optional<String> obstacle() throws CommandFailure {
    Mounter mounter = Mounters.installed();
    Path place = Path.of(System.getProperty("java.io.tmpdir"), "system");
    return mounter.checkHost().stream()
        .filter(finding -> finding.cure().isPresent())
        .findFirst()
        .or(() -> Optional.of(mounter.tryMount(place)))
        .filter(finding -> finding.cure().isPresent())
        .map(finding -> finding.subject() + ": " + finding.state());
  }

  /** Holds the mount point and the state folder. The caller may put files of its own there. */
  public Path folder() {
    return folder;
  }

  /** Starts the daemon, and returns once it answers. */
  public Ctfs mount(Duration retryInterval) throws IOException {
    List<String> complaints = new ArrayList<>();
    if (startDaemon(retryInterval).awaitMounted(complaints::add).isEmpty()) {
      throw new IOException(complaints.isEmpty() ? "the daemon died" : complaints.get(0));
    }
    return Ctfs.connect(point);
  }

  private synchronized DaemonProcess startDaemon(Duration retryInterval) throws IOException {
    if (closed) {
      throw new IOException("the mount was stopped");
    }
    daemon =
        DaemonProcess.start(
            List.of(
                "mount",
                point.toString(),
                "--state-dir",
                folder.resolve("state").toString(),
                "--retry-interval",
                Numbers.format(retryInterval)));
    return daemon;
  }

  /** Stops the daemon and removes the folder. Any thread may call it, and more than once. */
  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    if (daemon != null) {
      ChildJvm.stop(daemon.process());
    }
    try {
      if (MountTable.at(MountTable.canonical(point)).isPresent()) {
        Mounters.installed().unmount(point, System.err::println);
      }
      try (Stream<Path> files = Files.walk(folder)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    } catch (IOException | SetupException | CommandFailure e) {
      System.err.println("ctfs: cannot remove " + folder + ": " + e.getMessage());
    }
  }
}
