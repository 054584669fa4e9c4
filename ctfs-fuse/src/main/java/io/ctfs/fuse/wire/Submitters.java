package io.ctfs.fuse.wire;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.kernel.host.Threads;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

/**
 * Ends the waiting I/O of processes that are exiting. Linux sends no interrupt for an I/O from
 * io_submit, and yet keeps its process until it is answered. Nor does it say which I/Os those are,
 * so all that wait are looked at now and then.
 */
final class Submitters {
  private static final int SIGKILL = 9;
  private static final Duration SHORTEST_PAUSE = Duration.ofMillis(200);

  /** However many wait, the looking takes no more than this share of a core. */
  private static final int PAUSE_PER_LOOK = 50;

  private static final class Wait {
    private final int thread;
    private final Runnable end;

    /** Its process, once that is known. The I/O can outlive the thread. */
    private int process;

    Wait(int thread, Runnable end) {
      this.thread = thread;
      this.end = end;
    }
  }

  private final Map<Long, Wait> waits = new ConcurrentHashMap<>();
  private final AtomicBoolean looking = new AtomicBoolean();

  /** A request begins to wait. This is how to end that. */
  void add(FuseRequest.Header request, Runnable end) {
    boolean movesData = request.opcode() == Opcode.READ || request.opcode() == Opcode.WRITE;
    if (movesData && request.thread() != 0) {
      waits.put(request.unique(), new Wait(request.thread(), end));
      if (!looking.getAndSet(true)) {
        Threads.start("ctfs-submitters", this::lookWhileAnyWait);
      }
    }
  }

  void remove(long unique) {
    waits.remove(unique);
  }

  private void lookWhileAnyWait() {
    long took = 0;
    do {
      LockSupport.parkNanos(Math.max(SHORTEST_PAUSE.toNanos(), PAUSE_PER_LOOK * took));
      long start = System.nanoTime();
      look();
      took = System.nanoTime() - start;
      looking.set(false);
    } while (!waits.isEmpty() && !looking.getAndSet(true));
  }

  private void look() {
    Map<Integer, Boolean> exiting = new HashMap<>();
    for (Wait wait : waits.values()) {
      if (wait.process == 0) {
        wait.process = processOf(wait.thread);
      }
      if (wait.process > 0 && exiting.computeIfAbsent(wait.process, Submitters::isExiting)) {
        wait.end.run();
      }
    }
  }

  /** Or -1 for one of Linux's own threads, such as a loop device's. Only those ignore SIGKILL. */
  private static int processOf(int thread) {
    return ProcFs.status(thread)
        .filter(status -> (status.mask("SigIgn") & Libc.signalBit(SIGKILL)) == 0)
        .map(status -> status.number("Tgid", 0))
        .orElse(-1);
  }

  private static boolean isExiting(int process) {
    return ProcFs.threadsOf(process).stream()
        .map(ProcFs::status)
        .flatMap(Optional::stream)
        .allMatch(ProcStatus::isDying);
  }
}
