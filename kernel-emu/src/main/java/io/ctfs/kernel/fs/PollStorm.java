package io.ctfs.kernel.fs;

import io.ctfs.kernel.disk.Op;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Tells the opener of a minor why its writes through io_uring crawl.
 *
 * <p>Without O_DIRECT, io_uring refuses to try a write to a regular file inline, polls the file, is
 * told that it is ready, and starts again. Only after 128 rounds does it hand the write to a
 * thread. No answer to the poll shortens that, but for ENOSYS, which FUSE applies to the whole
 * mount, and which would end polling for events.
 */
final class PollStorm {
  /** A round has two polls, and io_uring makes one for a read or for a write with O_DIRECT. */
  private static final int SUSPICIOUS = 200;

  private final Opening opening;
  private final AtomicInteger polls = new AtomicInteger();
  private volatile boolean reported;

  PollStorm(Opening opening) {
    this.opening = opening;
  }

  void polled() {
    polls.incrementAndGet();
  }

  void began(Op op) {
    if (op != Op.WRITE) {
      polls.updateAndGet(count -> Math.max(0, count - 1));
    } else if (polls.getAndSet(0) >= SUSPICIOUS && !reported) {
      reported = true;
      String warning =
          "warning: %s seems to write to %s through io_uring, which is slow unless the disk is opened with O_DIRECT"
              .formatted(opening.caller().label(), opening.path());
      opening.lock().run(() -> opening.journal().note(opening.caller().account(), warning));
    }
  }
}
