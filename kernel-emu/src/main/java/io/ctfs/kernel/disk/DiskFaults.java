package io.ctfs.kernel.disk;

import static io.ctfs.kernel.base.Errno.ENODEV;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.storage.Backing;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongSupplier;
import java.util.function.Predicate;

/** The rules, caches and waiting I/O of a machine. Its methods need the kernel's lock. */
public final class DiskFaults implements DeviceTree.Listener {

  private final DeviceTree tree;
  private final Scheduler scheduler;
  private final Journal journal;
  private final LongSupplier seeds;
  private final Rules rules;
  private final WriteCaches caches;
  private final Map<DevInfo, Set<Passage>> waiting = new LinkedHashMap<>();

  /** How many want no I/O to wait. */
  private int hurrying;

  /**
   * Starts with every disk sound.
   *
   * @param seeds gives the seed where a command has none
   */
  public DiskFaults(
      DeviceTree tree,
      Scheduler scheduler,
      Callouts callouts,
      Journal journal,
      LongSupplier seeds) {
    this.tree = tree;
    this.scheduler = scheduler;
    this.journal = journal;
    this.seeds = seeds;
    this.rules = new Rules(journal);
    this.caches = new WriteCaches(callouts, journal);
  }

  /**
   * Starts an I/O through the rules of a node.
   *
   * @param limit how long it may wait before it fails with a timeout
   * @param changed is woken when {@link Passage#finish} is worth another try, and when the node
   *     goes out of service
   */
  public Passage enter(DevInfo node, Io io, Optional<Duration> limit, WaitQueue changed) {
    var passage = new Passage(this, rules, node, io, changed);
    if (passage.arrive(scheduler, limit)) {
      waiting.computeIfAbsent(node, key -> new LinkedHashSet<>()).add(passage);
      if (hurrying > 0) {
        hurry(passage);
      }
    }
    return passage;
  }

  /** Whether any node has a rule. It needs no lock. */
  public boolean hasRules() {
    return !rules.isEmpty();
  }

  void noLongerWaits(Passage passage) {
    Set<Passage> others = waiting.get(passage.node());
    if (others != null && others.remove(passage) && others.isEmpty()) {
      waiting.remove(passage.node());
    }
  }

  private List<Passage> waitingAt(DevInfo node) {
    return List.copyOf(waiting.getOrDefault(node, Set.of()));
  }

  /** The ids of the rules in force that can fail a node's I/O, or keep it waiting. */
  public List<Long> obstacles(DevInfo node) {
    return rules.covering(node).stream()
        .filter(rule -> rule.effect() == Effect.EIO || rule.effect().makesWait())
        .map(Rule::id)
        .toList();
  }

  /** Whether the minor has a cache, whose writes it would lose with its power. */
  public boolean hasCache(Minor minor) {
    return caches.has(minor);
  }

  /**
   * What an I/O that has passed the rules is done on: the medium, or the cache before it. It needs
   * no lock.
   */
  public Backing throughCache(Backing medium, Io io) {
    return caches.over(medium, io);
  }

  void requireTarget(DevInfo top, RuleTerms terms) throws ErrnoException {
    Predicate<Minor> own = minor -> top.path().covers(minor.node().path());
    Predicate<Minor> behindPath =
        minor ->
            terms.effect() != Effect.BAD
                && minor.node().spec().paths().stream().anyMatch(top.path()::covers);
    terms.requireTarget(top.path(), tree.minors().stream().filter(own.or(behindPath)).toList());
  }

  void addRule(DevInfo top, RuleTerms terms) throws ErrnoException {
    Rule rule = rules.add(top, terms, terms.usesChance() ? seedOr(terms.seed()) : 0);
    if (terms.fatal()) {
      announce(top, "I/O to " + top.path() + " fails");
      setFailing(top, true);
    } else {
      announce(top, top.path() + " has rule " + rule.id() + ": " + rule.asCommand());
    }
  }

  void endRules(DevInfo top) {
    announce(top, "I/O to " + top.path() + " works");
    rules.endFor(top, rule -> true);
    top.subtree().forEach(node -> waitingAt(node).forEach(Passage::endWait));
    setFailing(top, false);
  }

  private void setFailing(DevInfo top, boolean failing) {
    for (DevInfo node : top.subtree()) {
      node.set(DeviceFlag.FAILING, failing);
      tree.serviceChanged(node);
    }
  }

  Completion setCache(DevInfo top, boolean on) throws ErrnoException {
    if (on) {
      caches.turnOn(top);
    }
    announce(top, "the write cache of " + top.path() + " is " + Names.onOff(on));
    return on ? Completion.succeeded() : caches.turnOff(top);
  }

  /** It has succeeded when the media hold what was kept. */
  Completion cutPower(DevInfo top, Keep keep, Optional<Long> seed) {
    return cutPower(top, top.subtree(), keep, keep == Keep.RANDOM ? seedOr(seed) : 0);
  }

  void cutPower(Rule rule) {
    List<DevInfo> nodes = rule.node().subtree().stream().filter(rule::covers).toList();
    cutPower(rule.node(), nodes, rule.terms().keep(), rule.seed());
  }

  private Completion cutPower(DevInfo top, List<DevInfo> nodes, Keep keep, long seed) {
    announce(
        top,
        top.path()
            + " loses its power: keep="
            + Names.of(keep)
            + (keep == Keep.RANDOM ? " seed=" + Long.toUnsignedString(seed) : ""));
    nodes.forEach(node -> node.opens().forEach(DeviceOpen::losePower));
    Completion lost = caches.lose(nodes, keep, seed);
    for (DevInfo node : nodes) {
      waitingAt(node).forEach(passage -> passage.fail(IoFailure.powerCut(node)));
    }
    // Drivers hear that they can open it again.
    nodes.forEach(tree::serviceChanged);
    return lost;
  }

  private long seedOr(Optional<Long> given) {
    return given.orElseGet(seeds::getAsLong);
  }

  @Override
  public void serviceChanged(DevInfo node) {
    waitingAt(node).forEach(Passage::wake);
  }

  @Override
  public void detached(DevInfo node) {
    caches.flush(node);
  }

  @Override
  public void removed(DevInfo node) {
    caches.lose(List.of(node), Keep.NONE, 0);
  }

  /**
   * A device that is put back is no longer broken, and a new one has none of the old one's rules.
   */
  @Override
  public void inserted(DevInfo top) {
    rules.endFor(top, rule -> rule.terms().fatal());
    rules.removeIf(Rule::hasLostItsDevice);
  }

  /**
   * Lets no I/O wait, until the result is run: one that is slow goes on at once, and one that hangs
   * fails.
   */
  public Runnable stopWaiting() {
    hurrying++;
    List.copyOf(waiting.keySet()).forEach(node -> waitingAt(node).forEach(DiskFaults::hurry));
    return () -> hurrying--;
  }

  private static void hurry(Passage passage) {
    passage.endDelay();
    passage.fail(new ErrnoException(ENODEV, "the machine is shutting down"));
  }

  /** Turns every cache off. Each of the results flushes one, and is to be run without the lock. */
  public List<KernelLock.Action> stopCaches() {
    return caches.stop();
  }

  /** What {@code fm/rules} lists, oldest first. */
  public List<TextRecord> rules() {
    return rules.describe();
  }

  /** Adds a node's cache, if it has one, to its status. */
  public void describe(DevInfo node, TextRecord status) {
    caches.describe(node, status);
  }

  private void announce(DevInfo about, String message) {
    journal.announce(about.path().text(), message);
  }
}
