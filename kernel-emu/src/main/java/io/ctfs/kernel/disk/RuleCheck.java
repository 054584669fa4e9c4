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
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One I/O on its way through the rules of one node, which is its disk or an adapter. All its
 * methods need the kernel's lock, and none blocks.
 */
public final class RuleCheck {

  private final DiskFaults faults;
  private final Rules rules;
  private final DevInfo node;
  private final Io io;
  private final WaitQueue changed;

  /** The rules that are making it wait. */
  private final List<Rule> holders = new ArrayList<>(0);

  /** Those among them that will not let it go by themselves. */
  private final List<Rule> hangers = new ArrayList<>(0);

  private final List<Clock.Timer> timers = new ArrayList<>(0);
  private @Nullable ErrnoException failure;

  RuleCheck(DiskFaults faults, Rules rules, DevInfo node, Io io, WaitQueue changed) {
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
    Wait wait = Wait.NONE;
    for (Rule rule : rules.covering(node)) {
      if (rule.effect() instanceof Effect.Holding effect && rule.strikes(io)) {
        Wait own = effect.hold(rule, io, scheduler.uptime());
        wait = wait.and(own);
        holders.add(rule);
        rule.countWaiting(1);
        if (own.endless()) {
          hangers.add(rule);
        }
      }
    }
    if (holders.isEmpty()) {
      return false;
    }
    if (!wait.time().isZero()) {
      timers.add(scheduler.after(wait.time(), this::endDelay));
    }
    limit.ifPresent(time -> timers.add(scheduler.after(time, this::timeOut)));
    return true;
  }

  /**
   * Returns the plan for the I/O, once nothing holds it. Until then it would block, and can be
   * called again.
   *
   * @param before what has been planned for it on the way here
   * @throws IoFailure if the node fails it
   * @throws IoRefusal if a rule fails it, and the node is not to blame
   */
  public Plan finish(Plan before) throws ErrnoException {
    if (failure != null) {
      throw failure;
    }
    if (!holders.isEmpty()) {
      throw new WouldBlockException(changed);
    }
    List<Rule> covering = rules.covering(node);
    if (covering.isEmpty()) {
      return before;
    }
    Plan plan = Rules.decide(covering, node, io, before);
    faults.commitNext(plan, covering);
    return plan.requireSuccess();
  }

  void endDelay() {
    letGo(rule -> !hangers.contains(rule));
  }

  private void timeOut() {
    Rule last = holders.get(holders.size() - 1);
    fail(
        last.failure(
            IoError.TIMEOUT, node, io, "has not answered a " + Names.of(io.op()) + " in time"));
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
