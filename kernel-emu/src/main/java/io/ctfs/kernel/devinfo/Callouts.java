package io.ctfs.kernel.devinfo;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.machine.DevicePath;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;

/**
 * Runs other people's code, such as a driver's callback or an RCM script, without the kernel's
 * lock. Work in one lane runs in order. Lanes are independent, so code that hangs holds up only its
 * own.
 */
public final class Callouts {
  /** Each node has one lane of each kind. */
  public enum Kind {
    /** Calls to the node's own driver. */
    DRIVER,
    /** Callbacks of the drivers that have the node open. */
    LDI,
    RCM,
    /** Writing out the caches of its minors. */
    CACHE
  }

  private record Lane(DevInfo node, Kind kind) {}

  private final Scheduler scheduler;

  /** The last work in each lane that has any. */
  private final Map<Lane, Completion> tails = new LinkedHashMap<>();

  public Callouts(Scheduler scheduler) {
    this.scheduler = scheduler;
  }

  public Completion run(DevInfo node, Kind kind, KernelLock.Action work) {
    return runIf(node, kind, Completion.succeeded(), () -> true, work);
  }

  /**
   * Takes a place in the lane now, for work that must also wait for something else.
   *
   * @param needed is asked under the lock when the turn has come, and spares a worker if not
   */
  public Completion runIf(
      DevInfo node, Kind kind, Completion ready, BooleanSupplier needed, KernelLock.Action work) {
    var lane = new Lane(node, kind);
    var done = new Completion();
    Completion previous = Objects.requireNonNullElse(tails.put(lane, done), Completion.succeeded());
    Runnable start =
        () ->
            (needed.getAsBoolean() ? scheduler.offload(work) : Completion.succeeded())
                .whenDone(
                    failure -> {
                      tails.remove(lane, done);
                      done.complete(failure);
                    });
    Completion.all(List.of(previous, ready)).whenDone(ignored -> scheduler.next(start));
    return done;
  }

  /** Succeeds when all that has been started for a subtree has ended. */
  public Completion settled(DevicePath path) {
    return settled(lane -> path.covers(lane.node().path()));
  }

  /** Ends when all that has been started in one lane has. */
  public Completion settled(DevInfo node, Kind kind) {
    return Objects.requireNonNullElse(tails.get(new Lane(node, kind)), Completion.succeeded());
  }

  /** Succeeds when all that has been started in the lanes of one kind has ended. */
  public Completion settled(Kind kind) {
    return settled(lane -> lane.kind() == kind);
  }

  private Completion settled(Predicate<Lane> which) {
    List<Completion> awaited = new ArrayList<>();
    tails.forEach(
        (lane, tail) -> {
          if (which.test(lane)) {
            awaited.add(tail);
          }
        });
    return Completion.all(awaited);
  }
}
