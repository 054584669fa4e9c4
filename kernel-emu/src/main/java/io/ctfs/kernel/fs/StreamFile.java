package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EAGAIN;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.base.WouldBlockException;
import io.ctfs.kernel.text.TextRecord;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A file of records, one a line, that cannot seek. One read gives at most one record. */
abstract class StreamFile extends CommandFile {
  private final Set<Runnable> listeners = new HashSet<>();

  /** What a short read has left of the current record. */
  private ByteBuffer rest = ByteBuffer.allocate(0);

  StreamFile(Opening opening) {
    super(opening);
  }

  /** The next record, or nothing at the end of the file. It may block. Called under the lock. */
  abstract Optional<TextRecord> next(Caller caller, boolean nonBlocking) throws ErrnoException;

  abstract boolean isReadable();

  abstract WaitQueue waiters();

  final ErrnoException nothingYet(boolean nonBlocking) {
    return nonBlocking
        ? new ErrnoException(EAGAIN, "there is nothing to read")
        : new WouldBlockException(waiters());
  }

  @Override
  public final boolean isSeekable() {
    return false;
  }

  @Override
  final int serveRead(Request request, ByteBuffer into, long offset, boolean nonBlocking)
      throws ErrnoException {
    ByteBuffer bytes =
        serveStreamRead(request, into.remaining(), nonBlocking)
            .await(request, Sleeper.Patience.ANY_SIGNAL);
    int count = bytes.remaining();
    into.put(bytes);
    return count;
  }

  @Override
  final PendingCall<ByteBuffer> serveStreamRead(Request request, int most, boolean nonBlocking)
      throws ErrnoException {
    opening.mode().require(Right.READ);
    // A shell reads a byte at a time. Only the first byte of a record needs to know the caller.
    ByteBuffer left = opening.lock().call(() -> takeRest(most));
    if (left.hasRemaining() || most == 0) {
      return PendingCall.done(opening.lock(), left);
    }
    Caller caller = request.caller();
    return PendingCall.begin(
        opening.lock(),
        new BlockingCall(opening, request, caller),
        () -> {
          if (!rest.hasRemaining()) {
            String line = next(caller, nonBlocking).map(TextRecord::asLine).orElse("");
            rest = ByteBuffer.wrap(line.getBytes(UTF_8));
          }
          return takeRest(most);
        });
  }

  private ByteBuffer takeRest(int most) {
    ByteBuffer taken = rest.slice(rest.position(), Math.min(most, rest.remaining()));
    rest.position(rest.position() + taken.remaining());
    return taken;
  }

  @Override
  public final Readiness poll(@Nullable Runnable listener) throws ErrnoException {
    return opening
        .lock()
        .call(
            () -> {
              if (listener != null && listeners.add(listener)) {
                waiters().add(listener);
                opening.lock().halting().add(listener);
              }
              return isReadable() || rest.hasRemaining() ? Readiness.READABLE : Readiness.WAITING;
            });
  }

  @Override
  public final void forget(Runnable listener) {
    opening
        .lock()
        .run(
            () -> {
              listeners.remove(listener);
              waiters().remove(listener);
              opening.lock().halting().remove(listener);
            });
  }

  @Override
  public final void close() {
    opening.lock().run(() -> List.copyOf(listeners).forEach(this::forget));
    super.close();
  }
}
