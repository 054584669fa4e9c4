package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Sleeper;
import org.jspecify.annotations.Nullable;

/**
 * A request that counts among its user's blocked calls from its first sleep to its end, so one that
 * wakes for nothing keeps its place.
 */
final class BlockingCall implements Request, PendingCall.Place, AutoCloseable {
  private final Opening opening;
  private final Sleeper.Source sleepers;
  private final Caller caller;
  private @Nullable Runnable refund;

  BlockingCall(Opening opening, Sleeper.Source sleepers, Caller caller) {
    this.opening = opening;
    this.sleepers = sleepers;
    this.caller = caller;
  }

  @Override
  public Caller caller() {
    return caller;
  }

  /** Takes its place ahead of the first sleep. Called under the lock. */
  void reserve() throws ErrnoException {
    if (refund == null) {
      Quota quota = opening.quotas().blockedCalls();
      quota.requireRoom(caller);
      refund = quota.charge(caller, 1);
    }
  }

  @Override
  public void take() throws ErrnoException {
    try {
      reserve();
    } catch (ErrnoException e) {
      throw opening.logRefusal(caller, "a wait on", e);
    }
  }

  @Override
  public void leave() {
    if (refund != null) {
      refund.run();
      refund = null;
    }
  }

  @Override
  public Sleeper sleeper() throws ErrnoException {
    take();
    return sleepers.sleeper();
  }

  @Override
  public void close() {
    if (refund != null) {
      opening.lock().run(this::leave);
    }
  }
}
