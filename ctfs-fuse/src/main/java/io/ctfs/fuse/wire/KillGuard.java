package io.ctfs.fuse.wire;

import io.ctfs.fuse.linux.SystemTool;
import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A child that cuts a mount's connection if the daemon is killed and cannot die.
 *
 * <p>A thread that has Linux drop a page can wait there for one of our own answers, and no signal
 * ends that wait. It keeps /dev/fuse open, so Linux would never give that answer up, and the daemon
 * would keep the mount and the state folder for good. Only another process can end that. As the
 * thread keeps all descriptors open, no pipe would tell it when: it has to look.
 */
final class KillGuard {
  private static final Logger LOG = LoggerFactory.getLogger(KillGuard.class);

  /**
   * Both files are opened first, so they cannot come to mean another process or mount. The abort
   * file belongs to the mounting user. Where there is none, a forced unmount does the same for
   * root.
   */
  private static final String SCRIPT =
      """
      exec 3<"/proc/$0"
      command exec 4>"/sys/fs/fuse/connections/$1/abort"
      stuck() { grep -q '^State:.Z' /dev/fd/3/status && ! grep -q '^Threads:.1$' /dev/fd/3/status; }
      echo
      while [ -e /dev/fd/3/exe ]; do sleep 0.5; done
      stuck && sleep 1 && stuck && { echo 1 >&4 || umount -f -c "$2"; }
      """;

  private final Path point;
  private boolean armed;
  private @Nullable Process child;

  KillGuard(Path point) {
    this.point = point;
  }

  /** Returns once the child is watching. Few mounts ever need one. */
  synchronized void arm() {
    if (armed) {
      return;
    }
    armed = true;
    try {
      String pid = Long.toString(ProcessHandle.current().pid());
      child =
          SystemTool.builder("sh", "-c", SCRIPT, pid, connectionNumber(), point.toString())
              .redirectErrorStream(false)
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start();
      if (child.getInputStream().read() < 0) {
        throw new IOException("sh has failed");
      }
    } catch (IOException e) {
      LOG.warn("a SIGKILL may leave {} hanging: {}", point, e.getMessage());
    }
  }

  /** It is the minor number of the mount's device. */
  private String connectionNumber() throws IOException {
    return MountTable.entries().stream()
        .filter(mount -> mount.point().equals(point))
        .reduce((lower, upper) -> upper)
        .map(mount -> mount.device().substring(mount.device().indexOf(':') + 1))
        .orElseThrow(() -> new IOException("it is no longer mounted"));
  }

  /** For a daemon that stops in good order. */
  synchronized void dismiss() {
    armed = true;
    if (child != null) {
      var helpers = child.descendants().toList();
      child.destroyForcibly();
      helpers.forEach(ProcessHandle::destroyForcibly);
    }
  }
}
