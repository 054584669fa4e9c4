package io.ctfs.kernel.ldi;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.LdiResult;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One registration. Its callbacks are called without the lock, in its device's lane. */
final class Callback implements LdiHandle.Registration {
  private final LdiEvents events;
  private final long id;
  private final LayeredHandle handle;
  private final LdiEvent event;
  private final LdiHandle.@Nullable NotifyWithData notify;
  private final LdiHandle.@Nullable FinalizeWithData finalize;
  private volatile boolean removed;

  /** How many of its notifies have agreed and await their finalize. Used in the lane alone. */
  int awaited;

  Callback(
      LdiEvents events,
      long id,
      LayeredHandle handle,
      LdiEvent event,
      LdiHandle.@Nullable NotifyWithData notify,
      LdiHandle.@Nullable FinalizeWithData finalize) {
    this.events = events;
    this.id = id;
    this.handle = handle;
    this.event = event;
    this.notify = notify;
    this.finalize = finalize;
  }

  @Override
  public long id() {
    return id;
  }

  @Override
  public void remove() {
    removed = true;
    events.forget(this);
  }

  LayeredHandle handle() {
    return handle;
  }

  LdiEvent event() {
    return event;
  }

  boolean wantsNotify() {
    return notify != null && !removed && handle.isOpen();
  }

  /** Returns the reason for a veto, if there is one. */
  Optional<String> callNotify(@Nullable Object data) {
    try {
      LdiResult result = requireNonNull(notify).onNotify(handle, event, data);
      return result == null ? Optional.of("its notify callback returned null") : result.veto();
    } catch (IOException | RuntimeException | Error e) {
      return Optional.of("its notify callback threw " + e);
    }
  }

  /**
   * Calls finalize, if it is due.
   *
   * @param closedInNotify the one case in which a closed handle is still owed it
   */
  void callFinalize(boolean happened, boolean closedInNotify, @Nullable Object data) {
    boolean open = handle.isOpen();
    if (finalize != null && !removed && (open || closedInNotify)) {
      try {
        finalize.onFinalize(open ? handle : null, event, happened, data);
      } catch (IOException | RuntimeException | Error e) {
        handle.owner().log("threw " + e + " in its finalize callback");
      }
    }
  }
}
