package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.devinfo.OpenerNames;
import io.ctfs.kernel.devinfo.Verdict;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** Asks the parties about some nodes, one question at a time, and later tells them the outcome. */
final class Canvass {
  private record Question(DevInfo node, OfflineParty party, boolean gate) {}

  private record Asked(DevInfo node, OfflineParty.Consultation consultation) {}

  private final Scheduler scheduler;
  private final OpenerNames openers;
  private final Hearing hearing;
  private final List<DevInfo> nodes;
  private final Queue<Question> questions = new ArrayDeque<>();
  private final Deque<Asked> gatekeepersAsked = new ArrayDeque<>();
  private final Deque<Asked> consumersAsked = new ArrayDeque<>();
  private final Set<DevInfo> consented = new HashSet<>();
  private final Map<DevInfo, String> vetoes = new LinkedHashMap<>();
  private final List<Completion> telling = new ArrayList<>();
  private boolean concluded;

  /**
   * Prepares the questions.
   *
   * @param subtree what the gatekeepers are asked about
   * @param nodes what the consumers are asked about
   */
  Canvass(
      Scheduler scheduler,
      Parties parties,
      OpenerNames openers,
      Hearing hearing,
      List<DevInfo> subtree,
      List<DevInfo> nodes) {
    this.scheduler = scheduler;
    this.openers = openers;
    this.hearing = hearing;
    this.nodes = nodes;
    for (DevInfo node : subtree) {
      parties.gatekeepers().forEach(party -> questions.add(new Question(node, party, true)));
    }
    for (DevInfo node : nodes) {
      parties.consumers().forEach(party -> questions.add(new Question(node, party, false)));
    }
  }

  /**
   * Asks everyone, lets any close that is under way land, finds out who is left, and runs {@code
   * done}.
   */
  void run(Runnable done) {
    Question question = questions.poll();
    while (question != null && vetoes.containsKey(question.node())) {
      question = questions.poll();
    }
    if (question != null) {
      ask(question, done);
    } else if (vetoes.isEmpty()) {
      Runnable nameUsers = () -> openers.refresh(nodes).whenDone(ignored -> proceed(done));
      new ClosingWait(scheduler, nodes, nameUsers).begin();
    } else {
      done.run();
    }
  }

  private void ask(Question question, Runnable done) {
    OfflineParty.Consultation consultation =
        question
            .party()
            .consult(
                question.node(),
                question.node().minors().values(),
                hearing,
                verdict ->
                    proceed(
                        () -> {
                          record(question, verdict);
                          run(done);
                        }));
    (question.gate() ? gatekeepersAsked : consumersAsked)
        .add(new Asked(question.node(), consultation));
  }

  private void proceed(Runnable step) {
    scheduler.next(
        () -> {
          if (!concluded) {
            step.run();
          }
        });
  }

  private void record(Question question, Verdict verdict) {
    DevInfo node = question.node();
    if (verdict.kind() == Verdict.Kind.CONSENT) {
      consented.add(node);
    } else if (verdict.kind() == Verdict.Kind.VETO) {
      consented.remove(node);
      vetoes.put(
          node, "vetoed by " + verdict.why() + (nodes.size() > 1 ? " on " + node.path() : ""));
      if (question.gate()) {
        questions.clear();
      } else {
        releaseConsumersOf(node);
      }
    }
    if (node.is(DeviceFlag.RETIRING)) {
      node.set(DeviceFlag.CONSTRAINT, consented.contains(node));
      node.set(DeviceFlag.BLOCKED, vetoes.containsKey(node));
    }
  }

  /** A vetoed node's fate is known, so its consumers need not wait for the other nodes. */
  private void releaseConsumersOf(DevInfo node) {
    Deque<Asked> released = new ArrayDeque<>();
    while (!consumersAsked.isEmpty() && consumersAsked.getLast().node() == node) {
      released.addFirst(consumersAsked.removeLast());
    }
    released.forEach(
        asked -> telling.add(asked.consultation().conclude(OfflineParty.Outcome.UNCHANGED)));
  }

  boolean hasConsentFor(DevInfo node) {
    return consented.contains(node);
  }

  /** Who vetoed what, in words. */
  Optional<String> vetoes() {
    return vetoes.isEmpty() ? Optional.empty() : Optional.of(String.join("; ", vetoes.values()));
  }

  /** At a stop the consumers are told nothing: they learn of it as their calls fail. */
  void forgetConsumers() {
    consumersAsked.clear();
  }

  /** Tells all who were asked that nothing has changed, and asks nobody else. */
  Completion callOff() {
    return conclude(node -> OfflineParty.Outcome.UNCHANGED);
  }

  /**
   * Tells the consumers in the order in which they were asked; when they are done, the gatekeepers
   * in reverse.
   */
  Completion conclude(Function<DevInfo, OfflineParty.Outcome> outcome) {
    concluded = true;
    if (Stream.concat(gatekeepersAsked.stream(), consumersAsked.stream())
            .anyMatch(asked -> outcome.apply(asked.node()) != OfflineParty.Outcome.UNCHANGED)
        || consumersAsked.stream().anyMatch(asked -> !asked.node().isAttached())) {
      hearing.endInDeparture();
    }
    consumersAsked.forEach(
        asked -> telling.add(asked.consultation().conclude(outcome.apply(asked.node()))));
    var told = new Completion();
    Completion.all(telling).whenDone(ignored -> tellGatekeepers(outcome, told));
    return told;
  }

  private void tellGatekeepers(Function<DevInfo, OfflineParty.Outcome> outcome, Completion told) {
    Asked asked = gatekeepersAsked.pollLast();
    if (asked == null) {
      told.succeed();
    } else {
      asked
          .consultation()
          .conclude(outcome.apply(asked.node()))
          .whenDone(ignored -> scheduler.next(() -> tellGatekeepers(outcome, told)));
    }
  }
}
