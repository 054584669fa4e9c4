package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.mpxio.Multipath;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Runs changes to overlapping subtrees one at a time, in the order in which they were asked for. A
 * change to an adapter also claims the multipath disks behind it, so that two changes cannot each
 * take away the path that the other counts on.
 */
final class ChangeQueue {
  private static final class Turn {
    final List<DevicePath> claims;
    final List<Turn> followers = new ArrayList<>();
    final Completion granted = new Completion();
    int leaders;

    Turn(List<DevicePath> claims) {
      this.claims = claims;
    }

    boolean overlaps(Turn other) {
      return claims.stream().anyMatch(claim -> other.claims.stream().anyMatch(claim::overlaps));
    }
  }

  private final Scheduler scheduler;
  private final Multipath multipath;
  private final Callouts callouts;
  private final Set<Turn> unfinished = new LinkedHashSet<>();
  private @Nullable ErrnoException refusal;

  ChangeQueue(Scheduler scheduler, Multipath multipath, Callouts callouts) {
    this.scheduler = scheduler;
    this.multipath = multipath;
    this.callouts = callouts;
  }

  /** Starts the change in its turn. It is over when it has ended and its drivers have been told. */
  Completion submit(DevicePath path, KernelLock.Call<Completion> change) {
    var turn = new Turn(new ArrayList<>(List.of(path)));
    multipath.clientsThrough(path).forEach(client -> turn.claims.add(client.path()));
    for (Turn earlier : unfinished) {
      if (earlier.overlaps(turn)) {
        earlier.followers.add(turn);
        turn.leaders++;
      }
    }
    unfinished.add(turn);
    var over = new Completion();
    turn.granted
        .thenRun(this::requireOpen)
        .then(change)
        .whenDone(
            failure ->
                told(turn)
                    .whenDone(
                        ignored -> {
                          finished(turn);
                          over.complete(failure);
                        }));
    if (turn.leaders == 0) {
      scheduler.next(turn.granted::succeed);
    }
    return over;
  }

  /** It looks twice, since the news of a return starts only when that of the departure is out. */
  private Completion told(Turn turn) {
    var told = new Completion();
    settled(turn).whenDone(first -> settled(turn).whenDone(second -> told.succeed()));
    return told;
  }

  private Completion settled(Turn turn) {
    List<Completion> parts = new ArrayList<>();
    turn.claims.forEach(claim -> parts.add(callouts.settled(claim)));
    return Completion.all(parts);
  }

  /** From now on, each change fails when its turn comes. */
  void close(ErrnoException why) {
    refusal = why;
  }

  private void requireOpen() throws ErrnoException {
    if (refusal != null) {
      throw refusal;
    }
  }

  /** Submits a change that has ended as soon as it has started. */
  Completion submitInstant(DevicePath path, KernelLock.Action change) {
    return submit(path, () -> Completion.succeeded().thenRun(change));
  }

  private void finished(Turn turn) {
    unfinished.remove(turn);
    for (Turn follower : turn.followers) {
      if (--follower.leaders == 0) {
        scheduler.next(follower.granted::succeed);
      }
    }
  }
}
