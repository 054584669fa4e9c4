package io.ctfs.kernel.rcm;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.RcmFlag;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.Verdict;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/** RCM's part in one hearing, for some minors of one node. It runs in that node's lane. */
final class RcmRequest {
  private final KernelLock lock;
  private final Scheduler scheduler;
  private final Hearing hearing;
  private final DevInfo node;
  private final Survey survey;
  private final Map<Minor, Notices> minors;
  private final Map<Client.Interest, Hearing.Voice> voices = new HashMap<>();

  /** The calls under way, so that clients which depend on each other do not ask in a circle. */
  private final Set<Client.Interest> asking = new HashSet<>();

  private volatile Duration callStarted = Duration.ZERO;
  private volatile Verdict verdict = Verdict.SILENCE;
  private volatile boolean calledOff;

  RcmRequest(
      KernelLock lock,
      Scheduler scheduler,
      Hearing hearing,
      DevInfo node,
      Survey survey,
      Map<Minor, Notices> minors) {
    this.lock = lock;
    this.scheduler = scheduler;
    this.hearing = hearing;
    this.node = node;
    this.survey = survey;
    this.minors = minors;
  }

  Verdict verdict() {
    return verdict;
  }

  void callOff() {
    calledOff = true;
  }

  /** Takes its turn. Returns whether there is anybody to ask. */
  boolean begin() {
    minors.values().forEach(notices -> notices.begin(this));
    return !calledOff && minors.keySet().stream().anyMatch(this::hasClients);
  }

  private boolean hasClients(Minor minor) {
    return survey.on(minor).stream().anyMatch(interest -> interest.client().isActive());
  }

  /** Asks about each minor in turn, up to the first refusal. */
  void ask() {
    Set<RcmFlag> real =
        switch (hearing.purpose()) {
          case OFFLINE -> Set.of();
          case FORCED_OFFLINE -> Set.of(RcmFlag.FORCE);
          case RETIRE -> Set.of(RcmFlag.RETIRE_REQUEST);
          case SURPRISE -> Set.of(RcmFlag.FORCE, RcmFlag.SURPRISE);
        };
    Set<RcmFlag> query = EnumSet.of(RcmFlag.QUERY);
    query.addAll(real);
    for (Minor minor : minors.keySet().stream().filter(this::hasClients).toList()) {
      for (Set<RcmFlag> round : isSurprise() ? List.of(real) : List.of(query, real)) {
        Optional<String> refusal =
            calledOff
                ? Optional.of("nobody, as it is called off")
                : askAll(survey.on(minor), round, requireNonNull(minors.get(minor)));
        if (refusal.isPresent()) {
          verdict = Verdict.veto(refusal.get());
          return;
        }
      }
      verdict = Verdict.CONSENT;
    }
  }

  private boolean isSurprise() {
    return hearing.purpose() == Hearing.Purpose.SURPRISE;
  }

  private Optional<String> askAll(
      List<Client.Interest> interests, Set<RcmFlag> flags, Notices notices) {
    for (Client.Interest interest : interests) {
      boolean spared =
          !interest.client().isActive() || (isSurprise() && notices.knowsItIsGone(interest));
      if (!spared && asking.add(interest)) {
        Optional<String> refusal = askOne(interest, flags, notices);
        asking.remove(interest);
        if (refusal.isPresent() && !isSurprise()) {
          return refusal;
        }
      }
    }
    return Optional.empty();
  }

  private Optional<String> askOne(Client.Interest interest, Set<RcmFlag> flags, Notices notices) {
    Client client = interest.client();
    var party = new Hearing.Party("rcm", client.label(), OptionalInt.empty());
    lock.run(
        () ->
            voices.computeIfAbsent(
                interest, key -> hearing.ask(node, party, () -> timeLeft(client))));
    Hearing.Voice voice = requireNonNull(voices.get(interest));
    boolean real = !flags.contains(RcmFlag.QUERY);
    Optional<String> refusal;
    if (client.answersOnce() && notices.hasAnswered(interest)) {
      refusal = notices.refusalOf(interest);
    } else {
      if (real) {
        // Its place among the notices is before that of its dependents.
        notices.record(interest, Optional.empty());
      }
      callStarted = scheduler.uptime();
      refusal =
          client.requestOffline(
              interest.resource(), flags, other -> askAll(survey.on(other), flags, notices));
      if (real) {
        notices.record(interest, refusal);
      }
    }
    if (refusal.isPresent() || real) {
      lock.run(
          () ->
              voice.answer(
                  refusal.isPresent() ? Hearing.Answer.VETOED : Hearing.Answer.AGREED,
                  refusal.orElse("")));
    }
    return refusal.map(reason -> voice.summary());
  }

  private Optional<Duration> timeLeft(Client client) {
    return client.timeLimit().map(limit -> callStarted.plus(limit).minus(scheduler.uptime()));
  }

  boolean owesNotices() {
    return minors.values().stream().anyMatch(Notices::isOwed);
  }

  /** Gives the notices that are due, the last minor first. */
  void tell(boolean removed) {
    Set<RcmFlag> flags =
        switch (hearing.purpose()) {
          case OFFLINE, FORCED_OFFLINE -> Set.of();
          case RETIRE -> Set.of(RcmFlag.RETIRE_NOTIFY);
          case SURPRISE -> Set.of(RcmFlag.SURPRISE);
        };
    Deque<Notices> left = new ArrayDeque<>(minors.values());
    while (!left.isEmpty()) {
      Notices notices = left.removeLast();
      notices.end(this);
      if (removed) {
        notices.tellGone(flags);
      } else if (!notices.hasRequests()) {
        notices.tellUnchanged(flags);
      }
    }
  }
}
