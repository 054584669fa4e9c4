package io.ctfs.kernel.ldi;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Verdict;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One offline, as the drivers above a device hear of it. It runs in that device's lane. */
final class NotifyRound {
  /** The callback that a thread is in, so that a question passed up the stack joins its hearing. */
  record Asking(Hearing hearing, Callback callback) {}

  private static final ThreadLocal<Asking> CURRENT = new ThreadLocal<>();

  private final KernelLock lock;
  private final DevInfo node;
  private final Hearing hearing;
  private final List<Callback> callbacks;
  private final Set<Callback> agreed = new HashSet<>();
  private final Set<Callback> closedInNotify = new HashSet<>();
  private volatile Verdict verdict = Verdict.SILENCE;
  private volatile boolean calledOff;
  private volatile @Nullable Object data;

  NotifyRound(
      KernelLock lock,
      DevInfo node,
      Hearing hearing,
      List<Callback> callbacks,
      @Nullable Object data) {
    this.data = data;
    this.lock = lock;
    this.node = node;
    this.hearing = hearing;
    this.callbacks = callbacks;
  }

  static Optional<Asking> current() {
    return Optional.ofNullable(CURRENT.get());
  }

  Verdict verdict() {
    return verdict;
  }

  void callOff() {
    calledOff = true;
  }

  /** Sets the {@code ev_data} of the calls that are still to come. */
  void setData(@Nullable Object next) {
    data = next;
  }

  /** Runs a finalize callback so that what it passes up the stack knows its cause. */
  static void within(Hearing hearing, Callback callback, Runnable call) {
    CURRENT.set(new Asking(hearing, callback));
    try {
      call.run();
    } finally {
      CURRENT.remove();
    }
  }

  /**
   * The device has gone, so each is notified and finalized whatever it answers. One that awaits the
   * outcome of an earlier question learns it from that.
   */
  void overruleAll() throws ErrnoException {
    for (Callback callback : callbacks) {
      if (callback.awaited == 0) {
        if (callback.wantsNotify()) {
          agrees(callback);
        }
        finalize(callback, true);
      }
    }
  }

  /** After a veto, those before the vetoing one are told at once, the latest first. */
  void notifyAllUntilVeto() throws ErrnoException {
    for (int i = 0; i < callbacks.size() && !calledOff; i++) {
      if (callbacks.get(i).wantsNotify() && !agrees(callbacks.get(i))) {
        for (int earlier = i - 1; earlier >= 0; earlier--) {
          finalize(callbacks.get(earlier), false);
        }
        return;
      }
    }
  }

  private boolean agrees(Callback callback) throws ErrnoException {
    Attachment driver = callback.handle().owner();
    Hearing.Voice voice =
        lock.call(
            () ->
                hearing.ask(
                    node,
                    new Hearing.Party("ldi", driver.label(), OptionalInt.empty()),
                    Optional::empty));
    Optional<String> veto;
    CURRENT.set(new Asking(hearing, callback));
    try {
      veto = callback.callNotify(data);
    } finally {
      CURRENT.remove();
    }
    if (!callback.handle().isOpen()) {
      closedInNotify.add(callback);
    }
    lock.run(
        () ->
            voice.answer(
                veto.isPresent() ? Hearing.Answer.VETOED : Hearing.Answer.AGREED, veto.orElse("")));
    verdict = veto.isPresent() ? Verdict.veto(voice.summary()) : Verdict.CONSENT;
    if (veto.isPresent()) {
      abandonQuestionsOf(callback);
    } else {
      agreed.add(callback);
      callback.awaited++;
    }
    return veto.isEmpty();
  }

  void finalizeAll(boolean happened) {
    if (verdict.kind() != Verdict.Kind.VETO) {
      callbacks.forEach(callback -> finalize(callback, happened));
    }
  }

  private void finalize(Callback callback, boolean happened) {
    if (agreed.remove(callback)) {
      callback.awaited--;
    }
    within(
        hearing,
        callback,
        () -> callback.callFinalize(happened, closedInNotify.contains(callback), data));
    abandonQuestionsOf(callback);
  }

  /** While another round owes it a finalize, that may still settle what it has passed up. */
  private static void abandonQuestionsOf(Callback callback) {
    if (callback.awaited == 0) {
      callback.handle().owner().propagations().abandon(callback);
    }
  }
}
