package io.ctfs.kernel.specfs;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.Plan;
import io.ctfs.kernel.disk.RuleCheck;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One I/O, from its arrival until the hardware agrees to do it: first a path, if its disk has
 * several, and then the disk. It is state alone. {@link #advance} would block while a rule holds
 * the I/O, and any thread can call it again. All its methods need the kernel's lock.
 */
final class Admission {

  private final IoStack stack;
  private final Io io;
  private final DevInfo disk;
  private final Optional<Duration> deadline;
  private final WaitQueue changed = new WaitQueue();
  private final List<DevInfo> failedPaths = new ArrayList<>(0);
  private @Nullable RuleCheck check;

  /** Whether its time had run out before it came to this check, which is then not to blame. */
  private boolean overdue;

  /** How it fails if no other path carries it. */
  private IoError pathError = IoError.FATAL;

  /** What the path plans for the I/O. Null until one has carried it. */
  private @Nullable Plan onPath;

  Admission(IoStack stack, Io io, Optional<Duration> deadline) {
    this.stack = stack;
    this.io = io;
    this.disk = io.minor().node();
    this.deadline = deadline;
  }

  /** Returns the plan of the path and the disk together. */
  Plan advance() throws ErrnoException {
    if (onPath == null) {
      onPath = stack.multipath().isClient(disk) ? passAPath() : Plan.PLAIN;
    }
    if (check == null) {
      check = enter(disk, timeLeft());
    }
    try {
      return check.finish(onPath);
    } catch (IoFailure failure) {
      if (isToBlame(failure)) {
        stack.watcher().diskFailed(io, failure);
      }
      throw failure;
    }
  }

  private boolean isToBlame(IoFailure failure) {
    return failure.error() != IoError.POWER_CUT && !(overdue && failure.error() == IoError.TIMEOUT);
  }

  /**
   * Tries each path once, the active one first. After the deadline one that answers at once can
   * still carry it, so a hung path does not cost a mirror the whole disk.
   */
  private Plan passAPath() throws ErrnoException {
    while (true) {
      RuleCheck path = check == null ? enterNextPath() : check;
      check = path;
      DevInfo adapter = path.node();
      try {
        if (adapter.isInService()) {
          Plan plan = path.finish(Plan.PLAIN);
          stack.multipath().carried(disk, adapter);
          check = null;
          return plan;
        }
        path.endWait();
      } catch (IoFailure failure) {
        if (isToBlame(failure)) {
          stack.multipath().failed(disk, adapter, failure.why());
          stack.watcher().pathFailed(adapter, io, failure);
        }
        if (failure.error() == IoError.TIMEOUT || failure.error() == IoError.PASSING) {
          pathError = failure.error();
        }
      }
      failedPaths.add(adapter);
      check = null;
    }
  }

  private RuleCheck enterNextPath() throws IoFailure {
    Optional<DevInfo> adapter = stack.multipath().nextPath(disk, failedPaths);
    if (adapter.isEmpty()) {
      stack.multipath().exhausted(disk);
      throw new IoFailure(pathError, disk, 0, disk.path() + " has no working path");
    }
    Duration own = stack.ioTimeout();
    Duration limit = timeLeft().filter(left -> left.compareTo(own) < 0).orElse(own);
    return enter(adapter.get(), Optional.of(limit));
  }

  private RuleCheck enter(DevInfo node, Optional<Duration> limit) {
    overdue = limit.isPresent() && limit.get().compareTo(Duration.ZERO) <= 0;
    return stack.faults().enter(node, io, overdue ? Optional.of(Duration.ZERO) : limit, changed);
  }

  private Optional<Duration> timeLeft() {
    return deadline.map(uptime -> uptime.minus(stack.scheduler().uptime()));
  }

  /** Gives the I/O up, and wakes whoever waits for it. */
  void abandon() {
    if (check != null) {
      check.endWait();
    }
    changed.wakeAll();
  }
}
