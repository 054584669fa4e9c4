package io.ctfs.kernel.ldi;

import static io.ctfs.kernel.base.Errno.EBUSY;

import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiResult;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.devinfo.Verdict;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** {@code ldi_ev_notify} and {@code ldi_ev_finalize} for one driver. Called without the lock. */
final class Propagations {
  /**
   * A question that the consumers of a minor have agreed to, and whose outcome they are owed.
   *
   * @param cause the callback that raised it, if one did
   */
  private record Open(
      Minor minor, Optional<Callback> cause, List<OfflineParty.Consultation> asked) {}

  private final Drivers.Services services;
  private final List<Open> open = new ArrayList<>();

  Propagations(Drivers.Services services) {
    this.services = services;
  }

  /** Contracts are asked first. A veto is reported at once to all who were asked. */
  LdiResult ask(Minor minor) {
    Optional<NotifyRound.Asking> asking = NotifyRound.current();
    Hearing hearing =
        asking
            .map(NotifyRound.Asking::hearing)
            .orElseGet(() -> new Hearing(Hearing.Purpose.OFFLINE, services.journal()));
    var question = new Open(minor, asking.map(NotifyRound.Asking::callback), new ArrayList<>());
    try {
      for (OfflineParty party : List.of(services.contracts(), services.events())) {
        await(() -> consult(party, question, hearing));
      }
      services.lock().run(() -> open.add(question));
      return LdiResult.SUCCESS;
    } catch (ErrnoException veto) {
      conclude(question, false);
      return LdiResult.failure(minor.node().path() + " is kept by " + veto.why());
    }
  }

  private static Completion consult(OfflineParty party, Open question, Hearing hearing) {
    var answered = new Completion();
    Consumer<Verdict> listener =
        verdict ->
            answered.complete(
                verdict.kind() == Verdict.Kind.VETO
                    ? new ErrnoException(EBUSY, verdict.why())
                    : null);
    question
        .asked()
        .add(party.consult(question.minor().node(), List.of(question.minor()), hearing, listener));
    return answered;
  }

  void tell(Minor minor, LdiEvent event, boolean happened) {
    Optional<Callback> cause = NotifyRound.current().map(NotifyRound.Asking::callback);
    Optional<Open> question =
        event != LdiEvent.OFFLINE
            ? Optional.empty()
            : take(q -> q.minor() == minor && q.cause().equals(cause))
                .or(() -> take(q -> q.minor() == minor));
    if (question.isPresent()) {
      conclude(question.get(), happened);
      return;
    }
    awaitQuietly(
        () -> {
          if (event == LdiEvent.DEGRADE && happened) {
            services.contracts().announceDegraded(minor);
          }
          return services.events().announce(minor.node(), List.of(minor), event, happened);
        });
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
        () ->
            Completion.all(
                question.asked().stream()
                    .map(consultation -> consultation.conclude(outcome))
                    .toList()));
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
