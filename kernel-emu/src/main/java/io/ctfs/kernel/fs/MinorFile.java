package io.ctfs.kernel.fs;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.specfs.PageCaches;
import io.ctfs.kernel.specfs.Snode;
import io.ctfs.kernel.specfs.Specfs;
import io.ctfs.kernel.specfs.Transfer;
import io.ctfs.kernel.specfs.Waiter;
import java.nio.ByteBuffer;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An open minor. */
final class MinorFile extends OpenFile implements OpenMinor {
  private final Specfs specfs;
  private final Minor minor;
  private final PollStorm storm;
  private volatile @Nullable Snode snode;

  MinorFile(Opening opening, Specfs specfs, Minor minor) {
    super(opening);
    this.specfs = specfs;
    this.minor = minor;
    this.storm = new PollStorm(opening);
  }

  @Override
  void finishOpening(Request request) throws ErrnoException {
    snode = specfs.open(request, opening.caller(), minor, opening.mode());
  }

  @Override
  int serveRead(Request request, ByteBuffer into, long offset, boolean nonBlocking)
      throws ErrnoException {
    began(Op.READ);
    try (var call = blocking(request)) {
      return snode()
          .perform(Waiter.unlimited(call), Op.READ, offset, into.remaining(), false, into);
    }
  }

  @Override
  int serveWrite(Request request, ByteBuffer from, long offset) throws ErrnoException {
    began(Op.WRITE);
    try (var call = blocking(request)) {
      return snode()
          .perform(Waiter.unlimited(call), Op.WRITE, offset, from.remaining(), false, from);
    }
  }

  @Override
  public void sync(Sleeper.Source sleepers) throws ErrnoException {
    try (var call = blocking(sleepers)) {
      snode().perform(Waiter.unlimited(call), Op.FLUSH, 0, 0);
    }
  }

  @Override
  public void discard(Sleeper.Source sleepers, long offset, long length) throws ErrnoException {
    began(Op.DISCARD);
    try (var call = blocking(sleepers)) {
      snode().perform(Waiter.unlimited(call), Op.DISCARD, offset, length);
    }
  }

  @Override
  public Optional<OpenMinor> asMinor() {
    return Optional.of(this);
  }

  @Override
  public PendingCall<Transfer> begin(
      Sleeper.Source request, Op op, long offset, long length, boolean synchronous)
      throws ErrnoException {
    began(op);
    return snode().begin(blocking(request), Optional.empty(), op, offset, length, synchronous);
  }

  @Override
  public void cachedBy(PageCaches.Listener listener) {
    snode().cachedBy(listener);
  }

  @Override
  public int finish(Sleeper.Source request, Transfer transfer, ByteBuffer data)
      throws ErrnoException {
    try (var call = blocking(request)) {
      return transfer.run(Waiter.unlimited(call), data);
    }
  }

  private void began(Op op) {
    storm.began(op);
    if (op == Op.WRITE || op == Op.DISCARD) {
      minor.countDirectWrite();
    }
  }

  /** A wait counts against the opener, since to identify the caller would slow every I/O. */
  private BlockingCall blocking(Sleeper.Source sleepers) {
    return new BlockingCall(opening, sleepers, opening.caller());
  }

  @Override
  public boolean needsFlush() {
    return true;
  }

  @Override
  public Readiness poll(@Nullable Runnable listener) {
    storm.polled();
    return Readiness.ALWAYS;
  }

  @Override
  void serveFlush(Request request) {
    snode().flush();
  }

  @Override
  public void close() {
    snode().close();
    super.close();
  }

  private Snode snode() {
    return requireNonNull(snode);
  }
}
