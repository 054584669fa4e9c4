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
import java.util.stream.Stream;

/** The rules, caches and waiting I/O of a machine. Its methods need the kernel's lock. */
public final class DiskFaults implements DeviceTree.Listener {

  private final DeviceTree tree;
  private final Scheduler scheduler;
  private final Journal journal;
  private final LongSupplier seeds;
  private final Mending mending = new Mending();
  private final Rules rules;
  private final WriteCaches caches;
  private final DiskVolumes volumes;
  private final Map<DevInfo, Set<RuleCheck>> waiting = new LinkedHashMap<>();

  private Runnable ruleListener = () -> {};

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
    this.rules = new Rules(journal, mending);
    this.caches = new WriteCaches(callouts, journal, mending);
    this.volumes = new DiskVolumes(callouts, journal, mending);
  }

  /** Called at boot. */
  public void addVolume(Minor minor, VolumeOnDisk volume) {
    volumes.add(minor, volume);
  }

  /**
   * Starts an I/O through the rules of a node.
   *
   * @param limit how long it may wait before it fails with a timeout
   * @param changed is woken when {@link RuleCheck#finish} is worth another try, and when the node
   *     goes out of service
   */
  public RuleCheck enter(DevInfo node, Io io, Optional<Duration> limit, WaitQueue changed) {
    var check = new RuleCheck(this, rules, node, io, changed);
    if (check.arrive(scheduler, limit)) {
      waiting.computeIfAbsent(node, key -> new LinkedHashSet<>()).add(check);
      if (hurrying > 0) {
        hurry(check);
      }
    }
    return check;
  }

  /** Sets the one listener that hears of each new rule. The end of one changes a node's service. */
  public void whenRulesChange(Runnable listener) {
    ruleListener = listener;
  }

  /** Whether any node has a rule. It needs no lock. */
  public boolean hasRules() {
    return !rules.isEmpty();
  }

  /**
   * Does what follows from a decision and waits for no data: a power cut, and the end of the rules
   * that have reached their count. That is a step of its own, before the lock is released, so no
   * other I/O comes between, and nothing that the cut touches is in the middle of a call.
   */
  void commitNext(Plan plan, List<Rule> asked) {
    scheduler.next(
        () -> {
          plan.cut().ifPresent(this::cutPower);
          asked.forEach(rules::removeIfOver);
        });
  }

  /** Where to say what becomes of writes that are held back. It needs no lock. */
  public Mending mending() {
    return mending;
  }

  void noLongerWaits(RuleCheck check) {
    Set<RuleCheck> others = waiting.get(check.node());
    if (others != null && others.remove(check) && others.isEmpty()) {
      waiting.remove(check.node());
    }
  }

  private List<RuleCheck> waitingAt(DevInfo node) {
    return List.copyOf(waiting.getOrDefault(node, Set.of()));
  }

  /** The ids of the rules in force that can fail a node's I/O, or keep it waiting. */
  public List<Long> obstacles(DevInfo node) {
    return rules.covering(node).stream()
        .filter(rule -> rule.effect().obstructs())
        .map(Rule::id)
        .toList();
  }

  /** The first offset from this one on at which a rule could act on a read of the minor. */
  public long firstWatched(Minor minor, long offset) {
    DevInfo disk = minor.node();
    Stream<DevInfo> adapters = disk.spec().paths().stream().flatMap(p -> tree.find(p).stream());
    return Stream.concat(Stream.of(disk), adapters)
        .flatMap(node -> rules.covering(node).stream())
        .map(Rule::terms)
        .filter(terms -> terms.ops().contains(Op.READ) && terms.names(minor))
        .filter(terms -> terms.end() > offset)
        .mapToLong(terms -> Math.max(offset, WrittenBytes.sectorStart(terms.start())))
        .min()
        .orElse(Long.MAX_VALUE);
  }

  /** Whether the minor has a cache, whose writes it would lose with its power. */
  public boolean hasCache(Minor minor) {
    return caches.has(minor);
  }

  /**
   * What an I/O that has passed the rules is done on: the medium, or the cache before it. It mends
   * the bad sectors that the plan names. It needs no lock.
   */
  public Backing throughCache(Backing medium, Io io, Plan plan) {
    return caches.over(medium, io, plan);
  }

  /**
   * Sees that the last power cut has had its way with the minor's cache, since that decides which
   * sectors are bad. It is slow, and is called without the lock.
   */
  public void awaitLastCut(Minor minor) {
    caches.carryOutOrders(minor);
  }

  /** A driver has told its users that the disks below it have lost their power. */
  public void passCutUp(DevInfo node) {
    node.opens().forEach(DeviceOpen::losePower);
    caches.loseBelow(node);
    tree.serviceChanged(node);
  }

  /** Whether a rule on this node would see the I/O of a volume. */
  boolean reachesVolume(DevInfo top) {
    return !volumes.reachedFrom(top).isEmpty();
  }

  void requireTarget(DevInfo top, RuleTerms terms) throws ErrnoException {
    Predicate<Minor> own = minor -> top.path().covers(minor.node().path());
    Predicate<Minor> behindPath =
        minor ->
            !terms.effect().spoilsSectors()
                && minor.node().spec().paths().stream().anyMatch(top.path()::covers);
    terms.requireTarget(top.path(), tree.minors().stream().filter(own.or(behindPath)).toList());
  }

  Completion addRule(DevInfo top, RuleTerms terms) throws ErrnoException {
    Rule rule = rules.add(top, terms, terms.usesChance() ? seedOr(terms.seed()) : 0);
    ruleListener.run();
    if (terms.effect().isFatal()) {
      announce(top, "I/O to " + top.path() + " fails");
      setFailing(top, true);
    } else {
      announce(top, top.path() + " has rule " + rule.id() + ": " + rule.asCommand());
    }
    return volumes.ruleAdded(top);
  }

  void endRules(DevInfo top) {
    announce(top, "I/O to " + top.path() + " works");
    rules.endFor(top, rule -> true);
    top.subtree().forEach(node -> waitingAt(node).forEach(RuleCheck::endWait));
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

  Completion flush(DevInfo top) {
    announce(top, top.path() + " is flushed");
    return flush(top.subtree());
  }

  private Completion flush(List<DevInfo> nodes) {
    return Completion.all(List.of(caches.flush(nodes), volumes.flush(nodes)));
  }

  private Completion lose(List<DevInfo> nodes, CacheLoss loss, long seed) {
    return Completion.all(List.of(caches.lose(nodes, loss, seed), volumes.lose(nodes, loss, seed)));
  }

  /** It has succeeded when the media hold what was kept. */
  Completion cutPower(DevInfo top, CacheLoss loss, Optional<Long> seed) {
    return cutPower(top, top.subtree(), loss, loss.usesChance() ? seedOr(seed) : 0);
  }

  private void cutPower(Plan.Cut cut) {
    Rule rule = cut.rule();
    List<DevInfo> nodes = rule.node().subtree().stream().filter(rule::covers).toList();
    cutPower(rule.node(), nodes, cut.loss(), rule.seed());
  }

  private Completion cutPower(DevInfo top, List<DevInfo> nodes, CacheLoss loss, long seed) {
    announce(
        top,
        top.path()
            + " loses its power: "
            + loss.describe().asLine().strip()
            + (loss.usesChance() ? " seed=" + Long.toUnsignedString(seed) : ""));
    nodes.forEach(node -> node.opens().forEach(DeviceOpen::losePower));
    Completion lost = lose(nodes, loss, seed);
    for (DevInfo node : nodes) {
      waitingAt(node).forEach(check -> check.fail(IoFailure.powerCut(node)));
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
    waitingAt(node).forEach(RuleCheck::wake);
  }

  @Override
  public void detached(DevInfo node) {
    flush(List.of(node));
  }

  @Override
  public void removed(DevInfo node) {
    lose(List.of(node), CacheLoss.TOTAL, 0);
  }

  /**
   * A device that is put back is no longer broken, and a new one has none of the old one's rules.
   */
  @Override
  public void inserted(DevInfo top) {
    rules.endFor(top, rule -> rule.effect().isFatal());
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

  private static void hurry(RuleCheck check) {
    check.endDelay();
    check.fail(new ErrnoException(ENODEV, "the machine is shutting down"));
  }

  /** Turns every cache off. Each of the results flushes one, and is to be run without the lock. */
  public List<KernelLock.Action> stopCaches() {
    return caches.stop();
  }

  /** What {@code fm/rules} lists, oldest first. */
  public List<TextRecord> rules() {
    return rules.describe();
  }

  /** What {@code fm/spent} lists, the last to end last. */
  public List<TextRecord> spentRules() {
    return rules.describeSpent();
  }

  /** Adds a node's cache and its pending changes, if it has any, to its status. */
  public void describe(DevInfo node, TextRecord status) {
    caches.describe(node, status);
    volumes.describe(node, status);
  }

  private void announce(DevInfo about, String message) {
    journal.announce(about.path().text(), message);
  }
}
