package io.ctfs.kernel.disk;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.base.WouldBlockException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.text.Names;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One I/O on its way through the rules of one node, which is its disk or an adapter. All its
 * methods need the kernel's lock, and none blocks.
 */
public final class Passage {

  private final DiskFaults faults;
  private final Rules rules;
  private final DevInfo node;
  private final Io io;
  private final WaitQueue changed;

  /** The rules that are making it wait. */
  private final List<Rule> holders = new ArrayList<>(0);

  private final List<Clock.Timer> timers = new ArrayList<>(0);
  private @Nullable ErrnoException failure;

  Passage(DiskFaults faults, Rules rules, DevInfo node, Io io, WaitQueue changed) {
    this.faults = faults;
    this.rules = rules;
    this.node = node;
    this.io = io;
    this.changed = changed;
  }

  public DevInfo node() {
    return node;
  }

  /** Shows the I/O to the rules that make I/O wait. Returns whether any does. */
  boolean arrive(Scheduler scheduler, Optional<Duration> limit) {
    Duration delay = Duration.ZERO;
    for (Rule rule : rules.covering(node)) {
      if (rule.effect().makesWait() && rule.strikes(io)) {
        holders.add(rule);
        rule.countWaiting(1);
        delay = delay.plus(rule.terms().delay());
      }
    }
    if (holders.isEmpty()) {
      return false;
    }
    if (!delay.isZero()) {
      timers.add(scheduler.after(delay, this::endDelay));
    }
    limit.ifPresent(time -> timers.add(scheduler.after(time, this::timeOut)));
    return true;
  }

  /**
   * Returns what the rules do to the I/O, once nothing holds it. Until then it would block, and can
   * be called again.
   *
   * @param before what has been done to it on the way here
   * @throws IoFailure if the node fails it
   */
  public Tampering finish(Tampering before) throws ErrnoException {
    if (failure != null) {
      throw failure;
    }
    if (!holders.isEmpty()) {
      throw new WouldBlockException(changed);
    }
    List<Rule> covering = rules.covering(node);
    Tampering tampering = before;
    for (Rule rule : covering) {
      if (isShownTo(rule, tampering) && rule.strikes(io)) {
        try {
          tampering = tampering.and(apply(rule));
        } finally {
          rules.removeIfOver(rule);
        }
      }
    }
    if ((io.op() == Op.WRITE || io.op() == Op.DISCARD) && !tampering.drops(io.op())) {
      covering.forEach(rule -> rule.overwritten(io));
    }
    return tampering;
  }

  private boolean isShownTo(Rule rule, Tampering soFar) {
    // A path has no medium.
    return !rule.effect().makesWait()
        && !soFar.drops(io.op())
        && (rule.effect() != Effect.BAD || node == io.minor().node());
  }

  private Tampering apply(Rule rule) throws IoFailure {
    return switch (rule.effect()) {
      case POWERCUT -> {
        faults.cutPower(rule);
        throw IoFailure.powerCut(node);
      }
      case EIO ->
          throw rule.terms().fatal()
              ? failure(IoError.FATAL, rule, "is failing")
              : failure(IoError.PASSING, rule, "has failed a " + Names.of(io.op()));
      case BAD -> {
        long lba = rule.firstBadSector(io).orElseThrow();
        throw new IoFailure(
            IoError.MEDIUM, node, lba, "sector " + lba + " of " + io.minor().path() + " is bad");
      }
      case DROP -> new Tampering(rule.terms().ops(), List.of());
      case CORRUPT -> new Tampering(Set.of(), List.of(rule.corruption(io)));
      case SLOW, HANG -> Tampering.NONE;
    };
  }

  private IoFailure failure(IoError error, Rule rule, String what) {
    return new IoFailure(error, rule.node(), io.offset() / Io.SECTOR, node.path() + " " + what);
  }

  void endDelay() {
    letGo(rule -> rule.effect() == Effect.SLOW);
  }

  private void timeOut() {
    Rule last = holders.get(holders.size() - 1);
    fail(failure(IoError.TIMEOUT, last, "has not answered a " + Names.of(io.op()) + " in time"));
  }

  /** Ends the wait with a failure, if it is still waiting. */
  void fail(ErrnoException why) {
    if (!holders.isEmpty()) {
      failure = why;
      endWait();
    }
  }

  /** Ends the wait, as whoever gives the I/O up must. It can be repeated. */
  public void endWait() {
    letGo(rule -> true);
  }

  private void letGo(Predicate<Rule> which) {
    for (Rule rule : holders.stream().filter(which).toList()) {
      holders.remove(rule);
      rule.countWaiting(-1);
      rules.removeIfOver(rule);
    }
    if (holders.isEmpty()) {
      timers.forEach(Clock.Timer::cancel);
      timers.clear();
      faults.noLongerWaits(this);
      changed.wakeAll();
    }
  }

  void wake() {
    changed.wakeAll();
  }
}
