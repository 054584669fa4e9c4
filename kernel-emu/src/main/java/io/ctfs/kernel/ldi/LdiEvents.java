package io.ctfs.kernel.ldi;

import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiHandle;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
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
import org.jspecify.annotations.Nullable;

/** The drivers' registrations, and their voice when a device below them is to go offline. */
public final class LdiEvents implements OfflineParty, DeviceTree.Listener {
  private final KernelLock lock;
  private final Callouts callouts;

  /** Oldest first. */
  private final Map<DevInfo, List<Callback>> registrations = new HashMap<>();

  private long lastId;

  public LdiEvents(KernelLock lock, Callouts callouts) {
    this.lock = lock;
    this.callouts = callouts;
  }

  Callback register(
      LayeredHandle handle,
      LdiEvent event,
      LdiHandle.@Nullable Notify notify,
      LdiHandle.@Nullable Finalize finalize)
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
    List<Callback> callbacks = matching(node, minors, LdiEvent.OFFLINE);
    if (callbacks.isEmpty()) {
      verdict.accept(Verdict.SILENCE);
      return Consultation.NOBODY;
    }
    var round = new NotifyRound(lock, node, hearing, callbacks);
    callouts
        .run(node, Callouts.Kind.LDI, round::notifyAllUntilVeto)
        .whenDone(ignored -> verdict.accept(round.verdict()));
    return outcome -> {
      round.callOff();
      return callouts.run(
          node, Callouts.Kind.LDI, () -> round.finalizeAll(outcome == Outcome.OFFLINE));
    };
  }

  /** Tells of an event that nobody was asked about. Needs the lock. */
  Completion announce(DevInfo node, Collection<Minor> minors, LdiEvent event, boolean happened) {
    List<Callback> callbacks = matching(node, minors, event);
    return callbacks.isEmpty()
        ? Completion.succeeded()
        : callouts.run(
            node,
            Callouts.Kind.LDI,
            () -> callbacks.forEach(callback -> callback.callFinalize(happened, false)));
  }

  @Override
  public void changing(DevInfo node, DeviceState next) {
    if (next == DeviceState.DEGRADED) {
      announce(node, node.minors().values(), LdiEvent.DEGRADE, true);
    }
  }

  @Override
  public void removed(DevInfo node) {
    announce(node, node.minors().values(), LdiEvent.DEVICE_REMOVE, true);
  }
}
