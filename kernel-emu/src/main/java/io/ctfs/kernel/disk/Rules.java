package io.ctfs.kernel.disk;

import static io.ctfs.kernel.base.Errno.ENOSPC;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** The rules of a machine, by the node that each was set on. */
final class Rules {

  /** A bare {@code io eio} is not counted: a node has at most one. */
  static final int MOST = 1024;

  /** How many of those that have reached their count are remembered. */
  private static final int MOST_SPENT = 1024;

  private static final Comparator<Rule> TURN =
      Comparator.comparing((Rule rule) -> rule.effect().kind()).thenComparing(Rule::id);

  private final Journal journal;
  private final Set<Rule> all = new LinkedHashSet<>();
  private final Map<DevInfo, List<Rule>> byNode = new HashMap<>();
  private final Deque<TextRecord> spent = new ArrayDeque<>();
  private final Mending mending;
  private long lastId;
  private volatile boolean empty = true;

  Rules(Journal journal, Mending mending) {
    this.mending = mending;
    this.journal = journal;
  }

  Rule add(DevInfo node, RuleTerms terms, long seed) throws ErrnoException {
    if (terms.effect().isFatal()) {
      removeIf(rule -> rule.node() == node && rule.effect().isFatal());
    } else if (all.stream().filter(rule -> !rule.effect().isFatal()).count() >= MOST) {
      throw new ErrnoException(
          ENOSPC, "a machine holds at most " + MOST + " fault rules; end some with 'io ok'");
    }
    var rule = new Rule(++lastId, node, terms, seed, mending);
    all.add(rule);
    empty = false;
    byNode.computeIfAbsent(node, key -> new ArrayList<>()).add(rule);
    return rule;
  }

  /** It needs no lock. */
  boolean isEmpty() {
    return empty;
  }

  /** Those that cover a node, in the order in which they see an I/O. */
  List<Rule> covering(DevInfo node) {
    if (empty) {
      return List.of();
    }
    List<Rule> found = new ArrayList<>();
    for (DevInfo above = node; above != null; above = above.parent().orElse(null)) {
      for (Rule rule : byNode.getOrDefault(above, List.of())) {
        if (rule.covers(node)) {
          found.add(rule);
        }
      }
    }
    found.sort(TURN);
    return found;
  }

  /**
   * Shows an I/O that nothing holds to the rules of a node. They count it, and do nothing else.
   *
   * @param before what has been planned for it on the way here
   */
  static Plan decide(List<Rule> covering, DevInfo node, Io io, Plan before) {
    boolean atMedium = node == io.minor().node();
    Plan plan = before;
    for (Rule rule : covering) {
      if (!plan.ends(io)
          && rule.effect() instanceof Effect.Altering effect
          && (atMedium || !effect.spoilsSectors())
          && rule.strikes(io)) {
        plan = effect.alter(plan, rule, node, io);
      }
    }
    return atMedium && (io.op() == Op.WRITE || io.op() == Op.DISCARD) && !plan.ends(io)
        ? plan.mending(covering.stream().flatMap(rule -> rule.mendableBy(io).stream()).toList())
        : plan;
  }

  /** Ends some rules for a subtree. One that was set above it goes on for its other nodes. */
  void endFor(DevInfo top, Predicate<Rule> which) {
    removeIf(which.and(rule -> top.path().covers(rule.node().path())));
    covering(top).stream().filter(which).forEach(rule -> rule.spare(top.path()));
  }

  void removeIf(Predicate<Rule> which) {
    all.stream().filter(which).toList().forEach(this::remove);
  }

  void removeIfOver(Rule rule) {
    if (rule.isOver() && all.contains(rule)) {
      remove(rule);
      DevicePath path = rule.node().path();
      journal.announce(path.text(), "rule " + rule.id() + " on " + path + " has reached its count");
    }
  }

  private void remove(Rule rule) {
    all.remove(rule);
    empty = all.isEmpty();
    requireNonNull(byNode.get(rule.node())).remove(rule);
    if (rule.effect().spoilsSectors()) {
      mending.forget(rule);
    }
    if (rule.isSpent()) {
      // If it still holds an I/O, that is about to be let go.
      spent.add(rule.describe().put("waiting", 0));
      if (spent.size() > MOST_SPENT) {
        spent.remove();
      }
    }
  }

  /** In the order in which they have ended. */
  List<TextRecord> describeSpent() {
    return List.copyOf(spent);
  }

  List<TextRecord> describe() {
    return all.stream().map(Rule::describe).toList();
  }
}
