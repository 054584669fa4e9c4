package io.ctfs.fuse.daemon;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.VisibleStream;
import java.io.File;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Path;

/**
 * {@code daemon.log}. It is the process's own output and error, so libfuse writes to it too. When
 * it is full it becomes {@code daemon.log.1}, in place of the last one.
 */
final class DaemonLog extends FileOutputStream {
  private static final long LARGEST = 8 << 20;

  private final File current;
  private final File previous;

  private DaemonLog(Path stateFolder) {
    super(FileDescriptor.err);
    this.current = stateFolder.resolve("daemon.log").toFile();
    this.previous = stateFolder.resolve("daemon.log.1").toFile();
  }

  /** Sends all further output of this process to the log. */
  static void takeOutput(Path stateFolder) {
    var log = new DaemonLog(stateFolder);
    log.reopen();
    System.setErr(new VisibleStream(log));
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    if (!current.exists() || (current.length() >= LARGEST && current.renameTo(previous))) {
      reopen();
    }
    super.write(bytes, offset, length);
  }

  private void reopen() {
    Libc libc = Libc.get();
    int flags = Libc.O_WRONLY | Libc.O_CREAT | Libc.O_APPEND | Libc.O_CLOEXEC;
    int log = libc.open(Libc.path(current.toPath()), flags, 0600);
    if (log >= 0) {
      libc.dup2(log, 1);
      libc.dup2(log, 2);
      libc.close(log);
    }
  }
}
