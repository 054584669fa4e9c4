package io.ctfs.kernel.ldi;

import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiHandle;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.devinfo.Verdict;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The drivers' registrations, and their voice when a device below them is to go offline. */
public final class LdiEvents implements OfflineParty, DeviceTree.Listener {
  private final KernelLock lock;
  private final Callouts callouts;
  private final Journal journal;

  /** Oldest first. */
  private final Map<DevInfo, List<Callback>> registrations = new HashMap<>();

  private long lastId;

  public LdiEvents(KernelLock lock, Callouts callouts, Journal journal) {
    this.journal = journal;
    this.lock = lock;
    this.callouts = callouts;
  }

  Callback register(
      LayeredHandle handle,
      LdiEvent event,
      LdiHandle.@Nullable NotifyWithData notify,
      LdiHandle.@Nullable FinalizeWithData finalize)
      throws ErrnoException {
    return lock.call(
        () -> {
          var callback = new Callback(this, ++lastId, handle, event, notify, finalize);
          registrations
              .computeIfAbsent(handle.minor().node(), node -> new ArrayList<>())
              .add(callback);
          return callback;
        });
  }

  void forget(Callback callback) {
    lock.run(
        () ->
            registrations
                .getOrDefault(callback.handle().minor().node(), new ArrayList<>())
                .remove(callback));
  }

  /** Removes what a driver that has detached left behind. Needs the lock. */
  void forgetAllOf(Attachment driver) {
    registrations.values().stream()
        .flatMap(List::stream)
        .filter(callback -> callback.handle().owner() == driver)
        .toList()
        .forEach(Callback::remove);
  }

  private List<Callback> matching(DevInfo node, Collection<Minor> minors, LdiEvent event) {
    return registrations.getOrDefault(node, List.of()).stream()
        .filter(callback -> callback.event() == event && minors.contains(callback.handle().minor()))
        .toList();
  }

  @Override
  public Consultation consult(
      DevInfo node, Collection<Minor> minors, Hearing hearing, Consumer<Verdict> verdict) {
    return consult(node, minors, hearing, () -> null, verdict);
  }

  /** The data is fetched now for the notify, and again for the finalize. */
  Consultation consult(
      DevInfo node,
      Collection<Minor> minors,
      Hearing hearing,
      Supplier<@Nullable Object> data,
      Consumer<Verdict> verdict) {
    List<Callback> callbacks = matching(node, minors, LdiEvent.OFFLINE);
    if (!node.isAttached()) {
      verdict.accept(Verdict.SILENCE);
      return Consultation.NOBODY;
    }
    if (callbacks.isEmpty()) {
      verdict.accept(Verdict.SILENCE);
      return outcome -> overruleLatecomers(node, minors, List.of(), outcome, data);
    }
    var round = new NotifyRound(lock, node, hearing, callbacks, data.get());
    callouts
        .run(node, Callouts.Kind.LDI, round::notifyAllUntilVeto)
        .whenDone(ignored -> verdict.accept(round.verdict()));
    return outcome -> {
      round.callOff();
      round.setData(data.get());
      boolean happened = outcome == Outcome.OFFLINE || !node.isAttached();
      Completion told = callouts.run(node, Callouts.Kind.LDI, () -> round.finalizeAll(happened));
      return Completion.all(
          List.of(told, overruleLatecomers(node, minors, callbacks, outcome, data)));
    };
  }

  /** A multipath disk, or a driver's minor, can go while one who came too late has it open. */
  private Completion overruleLatecomers(
      DevInfo node,
      Collection<Minor> minors,
      List<Callback> asked,
      Outcome outcome,
      Supplier<@Nullable Object> data) {
    if (outcome != Outcome.OFFLINE || node.is(DeviceFlag.REMOVED)) {
      return Completion.succeeded();
    }
    List<Callback> late = new ArrayList<>(matching(node, minors, LdiEvent.OFFLINE));
    late.removeAll(asked);
    var hearing = new Hearing(Hearing.Purpose.SURPRISE, journal);
    return runUnlessEmpty(
        node, late, new NotifyRound(lock, node, hearing, late, data.get())::overruleAll);
  }

  private Completion runUnlessEmpty(
      DevInfo node, List<Callback> callbacks, KernelLock.Action work) {
    return callbacks.isEmpty()
        ? Completion.succeeded()
        : callouts.run(node, Callouts.Kind.LDI, work);
  }

  @Override
  public Completion overrule(DevInfo node, Collection<Minor> minors, Hearing hearing) {
    return overrule(node, minors, hearing, node.is(DeviceFlag.REMOVED), null);
  }

  /** Of a removal, a handle hears once: by its registration for that if it has one. */
  Completion overrule(
      DevInfo node,
      Collection<Minor> minors,
      Hearing hearing,
      boolean removed,
      @Nullable Object data) {
    List<LayeredHandle> toldOtherwise =
        matching(node, removed ? minors : List.of(), LdiEvent.DEVICE_REMOVE).stream()
            .map(Callback::handle)
            .toList();
    List<Callback> callbacks =
        matching(node, minors, LdiEvent.OFFLINE).stream()
            .filter(callback -> !toldOtherwise.contains(callback.handle()))
            .toList();
    return runUnlessEmpty(
        node, callbacks, new NotifyRound(lock, node, hearing, callbacks, data)::overruleAll);
  }

  /** Tells of an event that nobody was asked about. Needs the lock. */
  Completion announce(
      DevInfo node,
      Collection<Minor> minors,
      LdiEvent event,
      boolean happened,
      @Nullable Object data) {
    List<Callback> callbacks = matching(node, minors, event);
    var hearing =
        new Hearing(
            event == LdiEvent.DEVICE_REMOVE ? Hearing.Purpose.SURPRISE : Hearing.Purpose.OFFLINE,
            journal);
    return runUnlessEmpty(
        node,
        callbacks,
        () -> {
          for (Callback callback : callbacks) {
            NotifyRound.within(
                hearing, callback, () -> callback.callFinalize(happened, false, data));
          }
        });
  }

  @Override
  public void changing(DevInfo node, DeviceState next) {
    if (next == DeviceState.DEGRADED) {
      announce(node, node.minors().values(), LdiEvent.DEGRADE, true, null);
    }
  }

  @Override
  public void lost(DevInfo node, Hearing hearing) {
    overrule(node, node.minors().values(), hearing);
  }

  @Override
  public void removed(DevInfo node) {
    announce(node, node.minors().values(), LdiEvent.DEVICE_REMOVE, true, null);
  }
}
