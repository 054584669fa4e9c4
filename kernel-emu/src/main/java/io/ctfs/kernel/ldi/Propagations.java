package io.ctfs.kernel.ldi;

import static io.ctfs.kernel.base.Errno.EBUSY;

import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiResult;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.devinfo.Verdict;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** {@code ldi_ev_notify} and {@code ldi_ev_finalize} for one driver. Called without the lock. */
final class Propagations {
  /**
   * A question that the consumers of a minor have agreed to, and whose outcome they are owed.
   *
   * @param cause the callback that raised it, if one did
   */
  private record Open(
      Minor minor,
      Optional<Callback> cause,
      List<OfflineParty.Consultation> asked,
      AtomicReference<@Nullable Object> data) {}

  /** Puts a question to one framework. */
  private interface Party {
    OfflineParty.Consultation consult(Consumer<Verdict> verdict);
  }

  private final Drivers.Services services;
  private final List<Open> open = new ArrayList<>();

  Propagations(Drivers.Services services) {
    this.services = services;
  }

  /** RCM is asked first, and then contracts. A veto is reported at once to all who were asked. */
  LdiResult ask(Minor minor, @Nullable Object data) {
    Optional<NotifyRound.Asking> asking = NotifyRound.current();
    Hearing hearing =
        asking
            .map(NotifyRound.Asking::hearing)
            .orElseGet(() -> new Hearing(Hearing.Purpose.OFFLINE, services.journal()));
    if (hearing.purpose() == Hearing.Purpose.SURPRISE) {
      return LdiResult.SUCCESS;
    }
    var question =
        new Open(
            minor,
            asking.map(NotifyRound.Asking::callback),
            new ArrayList<>(),
            new AtomicReference<>(data));
    DevInfo node = minor.node();
    List<Minor> minors = List.of(minor);
    try {
      consult(question, verdict -> services.rcm().consult(node, minors, hearing, verdict));
      consult(question, verdict -> services.contracts().consult(node, minors, hearing, verdict));
      consult(
          question,
          verdict ->
              services.events().consult(node, minors, hearing, question.data()::get, verdict));
      services.lock().run(() -> open.add(question));
      return LdiResult.SUCCESS;
    } catch (ErrnoException veto) {
      conclude(question, false);
      return LdiResult.failure(node.path() + " is kept by " + veto.why());
    }
  }

  private void consult(Open question, Party party) throws ErrnoException {
    var answered = new Completion();
    Consumer<Verdict> listener =
        verdict ->
            answered.complete(
                verdict.kind() == Verdict.Kind.VETO
                    ? new ErrnoException(EBUSY, verdict.why())
                    : null);
    await(
        () -> {
          question.asked().add(party.consult(listener));
          return answered;
        });
  }

  void tell(Minor minor, LdiEvent event, boolean happened, @Nullable Object data) {
    Optional<Callback> cause = NotifyRound.current().map(NotifyRound.Asking::callback);
    Optional<Open> question =
        event != LdiEvent.OFFLINE
            ? Optional.empty()
            : take(q -> q.minor() == minor && q.cause().equals(cause))
                .or(() -> isSurprise() ? Optional.empty() : take(q -> q.minor() == minor));
    if (question.isPresent()) {
      question.get().data().set(data);
      conclude(question.get(), happened);
    } else if (happened && event != LdiEvent.DEGRADE) {
      awaitQuietly(() -> overrule(minor, cause, event == LdiEvent.DEVICE_REMOVE, data));
    } else {
      awaitQuietly(
          () -> {
            if (happened) {
              services.tree().degrade(minor);
              services.contracts().announceDegraded(minor);
            }
            return services.events().announce(minor.node(), List.of(minor), event, happened, data);
          });
    }
  }

  private static boolean isSurprise() {
    return NotifyRound.current()
        .filter(asking -> asking.hearing().purpose() == Hearing.Purpose.SURPRISE)
        .isPresent();
  }

  /** The minor has gone, and its consumers were not asked. */
  private Completion overrule(
      Minor minor, Optional<Callback> cause, boolean removed, @Nullable Object data) {
    DevInfo node = minor.node();
    if (!node.isAttached()) {
      return Completion.succeeded();
    }
    List<Minor> minors = List.of(minor);
    var hearing = new Hearing(Hearing.Purpose.SURPRISE, services.journal());
    List<Completion> telling = new ArrayList<>();
    telling.add(services.contracts().overrule(node, minors, hearing));
    telling.add(services.events().overrule(node, minors, hearing, removed, data));
    if (removed) {
      telling.add(services.events().announce(node, minors, LdiEvent.DEVICE_REMOVE, true, data));
    }
    telling.add(services.rcm().overrule(node, minors, hearing));
    withdraw(minor, cause);
    return Completion.all(telling);
  }

  private void withdraw(Minor minor, Optional<Callback> cause) {
    Minor below = cause.map(callback -> callback.handle().minor()).orElse(minor);
    services.tree().withdraw(minor, below);
    if (below != minor && below.isInService()) {
      // It is back already, so no later change would bring this minor back.
      services.scheduler().next(() -> services.tree().serviceChanged(below.node()));
    }
  }

  /** Fails what a callback has raised and not finalized, so that no consumer waits for good. */
  void abandon(Callback cause) {
    abandon(question -> question.cause().equals(Optional.of(cause)));
  }

  private void abandon(Predicate<Open> which) {
    for (Optional<Open> question = take(which); question.isPresent(); question = take(which)) {
      conclude(question.get(), false);
    }
  }

  void abandonAll() {
    abandon(question -> true);
  }

  private Optional<Open> take(Predicate<Open> which) {
    List<Open> taken = new ArrayList<>();
    services
        .lock()
        .run(
            () -> {
              open.stream().filter(which).findFirst().ifPresent(taken::add);
              taken.forEach(open::remove);
            });
    return taken.stream().findFirst();
  }

  private void conclude(Open question, boolean happened) {
    var outcome = happened ? OfflineParty.Outcome.OFFLINE : OfflineParty.Outcome.UNCHANGED;
    awaitQuietly(
        () -> {
          if (happened) {
            withdraw(question.minor(), question.cause());
          }
          return Completion.all(
              question.asked().stream()
                  .map(consultation -> consultation.conclude(outcome))
                  .toList());
        });
  }

  private void await(KernelLock.Call<Completion> start) throws ErrnoException {
    Completion started = services.lock().call(start);
    services
        .lock()
        .await(
            services.scheduler()::sleeper,
            Sleeper.Patience.ANY_SIGNAL,
            () -> {
              started.requireSuccess();
              return true;
            });
  }

  private void awaitQuietly(KernelLock.Call<Completion> start) {
    try {
      await(start);
    } catch (ErrnoException halted) {
      // The machine has shut down, so nobody is left to be told.
    }
  }
}
