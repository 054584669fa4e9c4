package io.ctfs.kernel.ldi;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiErrno;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.specfs.Snode;
import io.ctfs.kernel.specfs.Waiter;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** One layered open. */
final class LayeredHandle implements LdiHandle {
  private final Attachment owner;
  private final LdiEvents events;
  private final Snode snode;
  private final String devid;
  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile @Nullable Duration timeout;

  LayeredHandle(Attachment owner, LdiEvents events, Snode snode, String devid) {
    this.owner = owner;
    this.events = events;
    this.snode = snode;
    this.devid = devid;
  }

  /** Runs a call of the kernel, and turns its refusal into what a driver expects. */
  static <T> T translated(KernelLock.Call<T> call) throws LdiException {
    try {
      return call.run();
    } catch (IoFailure e) {
      throw new LdiException(e.error(), e.lba(), e.why());
    } catch (ErrnoException e) {
      var failure = new LdiException(e.errno().name(), e.why());
      failure.initCause(e);
      throw failure;
    }
  }

  static void perform(KernelLock.Action action) throws LdiException {
    translated(
        () -> {
          action.run();
          return true;
        });
  }

  Attachment owner() {
    return owner;
  }

  Minor minor() {
    return snode.minor();
  }

  boolean isOpen() {
    return !closed.get();
  }

  @Override
  public String path() {
    return minor().path().toString();
  }

  @Override
  public long dev() {
    return minor().dev();
  }

  @Override
  public String devid() {
    return devid;
  }

  @Override
  public long size() {
    return snode.size();
  }

  @Override
  public long generation() {
    return snode.generation();
  }

  @Override
  public Instant lastChanged() {
    return snode.lastChanged();
  }

  @Override
  public Optional<IoError> loss() {
    return snode.loss();
  }

  @Override
  public long directWrites() {
    return minor().directWrites();
  }

  @Override
  public boolean hasWriteCache() {
    return snode.hasWriteCache();
  }

  @Override
  public long nextData(long offset) {
    return isOpen() && offset >= 0 && offset < size() ? snode.nextData(offset) : offset;
  }

  @Override
  public void read(ByteBuffer into, long offset) throws LdiException {
    requireRange(offset, into.remaining());
    translated(() -> snode.perform(waiter(), Op.READ, offset, into.remaining(), false, into));
  }

  @Override
  public void write(ByteBuffer from, long offset) throws LdiException {
    write(from, offset, /* synchronous= */ false);
  }

  private void write(ByteBuffer from, long offset, boolean synchronous) throws LdiException {
    requireRange(offset, from.remaining());
    translated(
        () -> snode.perform(waiter(), Op.WRITE, offset, from.remaining(), synchronous, from));
  }

  @Override
  public void writeSynchronously(ByteBuffer from, long offset) throws LdiException {
    write(from, offset, /* synchronous= */ true);
  }

  @Override
  public void sync() throws LdiException {
    requireOpen();
    translated(() -> snode.perform(waiter(), Op.FLUSH, 0, 0));
  }

  @Override
  public void discard(long offset, long length) throws LdiException {
    requireRange(offset, length);
    translated(() -> snode.perform(waiter(), Op.DISCARD, offset, length));
  }

  @Override
  public void setTimeout(Duration limit) {
    Timing.requireInRange("the timeout", limit);
    timeout = limit;
  }

  private Waiter waiter() {
    Waiter waiter = Waiter.ofDriver(owner.scheduler());
    Duration limit = timeout;
    return limit == null ? waiter : waiter.until(owner.scheduler().uptime().plus(limit));
  }

  @Override
  public Registration register(LdiEvent event, @Nullable Notify notify, @Nullable Finalize finalize)
      throws LdiException {
    return registerWithData(
        event,
        notify == null ? null : (handle, what, data) -> notify.onNotify(handle, what),
        finalize == null
            ? null
            : (handle, what, happened, data) -> finalize.onFinalize(handle, what, happened));
  }

  @Override
  public Registration registerWithData(
      LdiEvent event, @Nullable NotifyWithData notify, @Nullable FinalizeWithData finalize)
      throws LdiException {
    requireOpen();
    if (notify == null && finalize == null) {
      throw invalid("a registration needs a callback");
    }
    if (notify != null && event != LdiEvent.OFFLINE) {
      throw invalid(event.type() + " cannot be vetoed, so it has no notify callback");
    }
    return translated(() -> events.register(this, event, notify, finalize));
  }

  @Override
  public void close() {
    if (closed.compareAndSet(false, true)) {
      snode.close();
      owner.closed(this);
    }
  }

  private void requireRange(long offset, long count) throws LdiException {
    requireOpen();
    if (offset < 0 || count < 0 || offset > size() - count) {
      throw invalid(count + " bytes at " + offset + " lie outside " + path());
    }
  }

  private void requireOpen() throws LdiException {
    if (!isOpen()) {
      throw invalid("the handle of " + path() + " is closed");
    }
  }

  private static LdiException invalid(String why) {
    return new LdiException(LdiErrno.EINVAL, why);
  }
}
