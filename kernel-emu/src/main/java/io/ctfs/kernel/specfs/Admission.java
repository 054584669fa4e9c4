package io.ctfs.kernel.specfs;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.Passage;
import io.ctfs.kernel.disk.Tampering;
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

  private final Hardware hardware;
  private final Io io;
  private final DevInfo disk;
  private final Optional<Duration> deadline;
  private final WaitQueue changed = new WaitQueue();
  private final List<DevInfo> failedPaths = new ArrayList<>(0);
  private @Nullable Passage passage;

  /** Whether its time had run out before it came to this passage, which is then not to blame. */
  private boolean overdue;

  /** How it fails if no other path carries it. */
  private IoError pathError = IoError.FATAL;

  /** What the path does to the I/O. Null until one has carried it. */
  private @Nullable Tampering onPath;

  Admission(Hardware hardware, Io io, Optional<Duration> deadline) {
    this.hardware = hardware;
    this.io = io;
    this.disk = io.minor().node();
    this.deadline = deadline;
  }

  /** Returns what is to be done to the I/O as it is carried out. */
  Tampering advance() throws ErrnoException {
    if (onPath == null) {
      onPath = hardware.multipath().isClient(disk) ? passAPath() : Tampering.NONE;
    }
    if (passage == null) {
      passage = enter(disk, timeLeft());
    }
    try {
      return passage.finish(onPath);
    } catch (IoFailure failure) {
      if (isToBlame(failure)) {
        hardware.watcher().diskFailed(io, failure);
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
  private Tampering passAPath() throws ErrnoException {
    while (true) {
      Passage path = passage == null ? enterNextPath() : passage;
      passage = path;
      DevInfo adapter = path.node();
      try {
        if (adapter.isInService()) {
          Tampering tampering = path.finish(Tampering.NONE);
          hardware.multipath().carried(disk, adapter);
          passage = null;
          return tampering;
        }
        path.endWait();
      } catch (IoFailure failure) {
        if (isToBlame(failure)) {
          hardware.multipath().failed(disk, adapter, failure.why());
          hardware.watcher().pathFailed(adapter, io, failure);
        }
        if (failure.error() == IoError.TIMEOUT || failure.error() == IoError.PASSING) {
          pathError = failure.error();
        }
      }
      failedPaths.add(adapter);
      passage = null;
    }
  }

  private Passage enterNextPath() throws IoFailure {
    Optional<DevInfo> adapter = hardware.multipath().nextPath(disk, failedPaths);
    if (adapter.isEmpty()) {
      hardware.multipath().exhausted(disk);
      throw new IoFailure(pathError, disk, 0, disk.path() + " has no working path");
    }
    Duration own = hardware.ioTimeout();
    Duration limit = timeLeft().filter(left -> left.compareTo(own) < 0).orElse(own);
    return enter(adapter.get(), Optional.of(limit));
  }

  private Passage enter(DevInfo node, Optional<Duration> limit) {
    overdue = limit.isPresent() && limit.get().compareTo(Duration.ZERO) <= 0;
    return hardware.faults().enter(node, io, overdue ? Optional.of(Duration.ZERO) : limit, changed);
  }

  private Optional<Duration> timeLeft() {
    return deadline.map(uptime -> uptime.minus(hardware.scheduler().uptime()));
  }

  /** Gives the I/O up, and wakes whoever waits for it. */
  void abandon() {
    if (passage != null) {
      passage.endWait();
    }
    changed.wakeAll();
  }
}
