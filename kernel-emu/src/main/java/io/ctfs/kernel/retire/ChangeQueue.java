package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.machine.DevicePath;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Runs changes to overlapping subtrees one at a time, in the order in which they were asked for.
 */
final class ChangeQueue {
  /** A change. Once started, it must end by completing {@code outcome}, or by throwing. */
  interface Change {
    void start(Completion outcome) throws ErrnoException;
  }

  private static final class Turn {
    final DevicePath path;
    final List<Turn> followers = new ArrayList<>();
    final Runnable start;
    int leaders;

    Turn(DevicePath path, Runnable start) {
      this.path = path;
      this.start = start;
    }
  }

  private final Scheduler scheduler;
  private final Set<Turn> unfinished = new LinkedHashSet<>();

  ChangeQueue(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  Completion submit(DevicePath path, Change change) {
    var outcome = new Completion();
    var turn = new Turn(path, () -> start(change, outcome));
    for (Turn earlier : unfinished) {
      if (earlier.path.overlaps(path)) {
        earlier.followers.add(turn);
        turn.leaders++;
      }
    }
    unfinished.add(turn);
    outcome.whenDone(failure -> finished(turn));
    if (turn.leaders == 0) {
      scheduler.next(turn.start);
    }
    return outcome;
  }

  /** Submits a change that is over as soon as it has started. */
  Completion submitInstant(DevicePath path, KernelLock.Action change) {
    return submit(
        path,
        outcome -> {
          change.run();
          outcome.succeed();
        });
  }

  private static void start(Change change, Completion outcome) {
    try {
      change.start(outcome);
    } catch (ErrnoException e) {
      outcome.fail(e);
    }
  }

  private void finished(Turn turn) {
    unfinished.remove(turn);
    for (Turn follower : turn.followers) {
      if (--follower.leaders == 0) {
        scheduler.next(follower.start);
      }
    }
  }
}
