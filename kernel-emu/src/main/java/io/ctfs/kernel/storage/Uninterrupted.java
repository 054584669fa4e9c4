package io.ctfs.kernel.storage;

import java.io.IOException;
import java.nio.channels.ClosedByInterruptException;

/**
 * Does I/O on the host's files whatever becomes of the thread. Java closes a channel whose user is
 * interrupted. In an embedded machine that user is an application's thread, which may be saving a
 * mirror's record or another thread's cached writes.
 */
final class Uninterrupted {
  interface Io {
    void run() throws IOException;
  }

  private Uninterrupted() {}

  /** Repeats it until no interrupt cuts it short. The thread keeps its interrupt. */
  static void run(Io repeatable) throws IOException {
    boolean interrupted = false;
    try {
      for (boolean done = false; !done; ) {
        interrupted |= Thread.interrupted();
        try {
          repeatable.run();
          done = true;
        } catch (ClosedByInterruptException again) {
          interrupted = true;
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
