package io.ctfs.kernel.rcm;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Verdict;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/** RCM's part in one hearing, for one node. It runs in that node's lane. */
final class RcmRequest implements RcmClient.Dependents {
  private final KernelLock lock;
  private final Scheduler scheduler;
  private final Hearing hearing;
  private final DevInfo node;
  private final Map<String, List<RcmClient.Interest>> interests;
  private final Map<RcmClient.Interest, Hearing.Voice> voices = new HashMap<>();

  /** The clients that saw the real round, the latest first. */
  private final Deque<RcmClient.Interest> owed = new ArrayDeque<>();

  private volatile Duration callStarted = Duration.ZERO;
  private volatile Verdict verdict = Verdict.SILENCE;

  RcmRequest(
      KernelLock lock,
      Scheduler scheduler,
      Hearing hearing,
      DevInfo node,
      Map<String, List<RcmClient.Interest>> interests) {
    this.lock = lock;
    this.scheduler = scheduler;
    this.hearing = hearing;
    this.node = node;
    this.interests = interests;
  }

  Verdict verdict() {
    return verdict;
  }

  /** Asks about each resource in turn, up to the first refusal. */
  void ask(List<String> resources) throws ErrnoException {
    Set<RcmFlag> real =
        switch (hearing.purpose()) {
          case OFFLINE -> EnumSet.noneOf(RcmFlag.class);
          case FORCED_OFFLINE -> EnumSet.of(RcmFlag.FORCE);
          case RETIRE -> EnumSet.of(RcmFlag.RETIRE_REQUEST);
        };
    Set<RcmFlag> query = EnumSet.of(RcmFlag.QUERY);
    query.addAll(real);
    for (String resource : resources) {
      for (Set<RcmFlag> round : List.of(query, real)) {
        Optional<String> refusal = requestOffline(resource, round);
        if (refusal.isPresent()) {
          verdict = Verdict.veto(refusal.get());
          return;
        }
      }
      verdict = Verdict.CONSENT;
    }
  }

  @Override
  public Optional<String> requestOffline(String resource, Set<RcmFlag> flags)
      throws ErrnoException {
    for (RcmClient.Interest interest : interests.getOrDefault(resource, List.of())) {
      RcmClient client = interest.client();
      Hearing.Voice voice =
          lock.call(
              () ->
                  voices.computeIfAbsent(
                      interest,
                      key ->
                          hearing.ask(
                              node,
                              new Hearing.Party("rcm", client.label(), OptionalInt.empty()),
                              () -> timeLeft(client))));
      boolean real = !flags.contains(RcmFlag.QUERY);
      if (real) {
        owed.push(interest);
      }
      callStarted = scheduler.uptime();
      Optional<String> refusal = client.requestOffline(interest.resource(), flags, this);
      if (refusal.isPresent()) {
        lock.run(() -> voice.answer(Hearing.Answer.VETOED, refusal.get()));
        return Optional.of(voice.summary());
      }
      if (real) {
        lock.run(() -> voice.answer(Hearing.Answer.AGREED, ""));
      }
    }
    return Optional.empty();
  }

  private Optional<Duration> timeLeft(RcmClient client) {
    return client.timeLimit().map(limit -> callStarted.plus(limit).minus(scheduler.uptime()));
  }

  void tell(boolean removed) {
    Set<RcmFlag> flags =
        hearing.purpose() == Hearing.Purpose.RETIRE ? Set.of(RcmFlag.RETIRE_NOTIFY) : Set.of();
    for (RcmClient.Interest interest : owed) {
      if (removed) {
        interest.client().notifyRemove(interest.resource(), flags);
      } else {
        interest.client().notifyOnline(interest.resource(), flags);
      }
    }
  }
}
