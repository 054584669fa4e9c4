package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOTDIR;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.text.TextRecord;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * One open of a file or directory, shared by all its duplicates. Its public methods are called
 * without the kernel's lock, from any thread. A read, a write or an ioctl that a kind of file does
 * not have gives EINVAL.
 *
 * <p>The calls that can ask who is calling are final. They hand a kind of file the sender {@link
 * Caller#through} the opener, so that none can act with the sender's rights alone.
 */
public abstract class OpenFile {
  /** What poll(2) reports. */
  public enum Readiness {
    /** A stream with nothing to read. */
    WAITING,
    /** A stream with something to read. */
    READABLE,
    /** Not a stream: it never makes a poller wait. */
    ALWAYS
  }

  final Opening opening;
  private final List<Runnable> cleanUps = new ArrayList<>();
  private Runnable refundSnapshot = () -> {};

  OpenFile(Opening opening) {
    this.opening = opening;
  }

  /** Adds something to do, under the lock, when the file is closed. */
  final OpenFile onClose(Runnable cleanUp) {
    cleanUps.add(cleanUp);
    return this;
  }

  /**
   * Takes a snapshot that is kept, here or by the host, until the next one or the close. It counts
   * against the opener. Called under the lock.
   */
  final <T> T keepSnapshot(KernelLock.Call<T> snapshot, ToLongFunction<T> bytes)
      throws ErrnoException {
    dropSnapshot();
    Quota quota = opening.quotas().snapshotBytes();
    try {
      quota.requireRoom(opening.caller());
    } catch (ErrnoException e) {
      throw opening.logRefusal(opening.caller(), "a read of", e);
    }
    T taken = snapshot.run();
    refundSnapshot = quota.charge(opening.caller(), bytes.applyAsLong(taken));
    return taken;
  }

  private void dropSnapshot() {
    refundSnapshot.run();
    refundSnapshot = () -> {};
  }

  /**
   * The part of an open that is slow or can wait. Called without the lock, with a request that
   * already counts its wait against the opener.
   */
  void finishOpening(Request request) throws ErrnoException {}

  public boolean isSeekable() {
    return true;
  }

  /** Returns the bytes read, or 0 at the end. */
  public final int read(Request request, ByteBuffer into, long offset, boolean nonBlocking)
      throws ErrnoException {
    return serveRead(throughOpener(request), into, offset, nonBlocking);
  }

  /** Returns the bytes written. */
  public final int write(Request request, ByteBuffer from, long offset) throws ErrnoException {
    return serveWrite(throughOpener(request), from, offset);
  }

  /** The ioctl: runs commands, whatever the open mode, and returns the last one's record. */
  public final String call(Request request, String commands) throws ErrnoException {
    return beginCall(request, commands).await(request, Sleeper.Patience.ANY_SIGNAL).asLine();
  }

  /** As {@link #call}, but a last command that waits for its record keeps no thread. */
  public final PendingCall<TextRecord> beginCall(Request request, String commands)
      throws ErrnoException {
    return serveCall(throughOpener(request), commands);
  }

  /** A read of a file that cannot seek, which keeps no thread while it waits. */
  public final PendingCall<ByteBuffer> beginRead(Request request, int most, boolean nonBlocking)
      throws ErrnoException {
    return serveStreamRead(throughOpener(request), most, nonBlocking);
  }

  private Request throughOpener(Request request) {
    return calledBy(
        request,
        () -> opening.zones().place(opening.lock(), request.caller()).through(opening.caller()));
  }

  /**
   * Who reads, as far as zones care. The opener itself, who is nearly always the one, need not be
   * identified again.
   */
  final Caller reader(Request request) throws ErrnoException {
    return request.isFrom(opening.caller().thread()) ? opening.caller() : request.caller();
  }

  private static Request calledBy(Request request, KernelLock.Call<Caller> caller) {
    return new Request() {
      @Override
      public Caller caller() throws ErrnoException {
        return caller.run();
      }

      @Override
      public boolean isFrom(ThreadId thread) {
        return request.isFrom(thread);
      }

      @Override
      public Sleeper sleeper() throws ErrnoException {
        return request.sleeper();
      }
    };
  }

  int serveRead(Request request, ByteBuffer into, long offset, boolean nonBlocking)
      throws ErrnoException {
    throw unsupported("be read");
  }

  int serveWrite(Request request, ByteBuffer from, long offset) throws ErrnoException {
    throw unsupported("be written");
  }

  PendingCall<ByteBuffer> serveStreamRead(Request request, int most, boolean nonBlocking)
      throws ErrnoException {
    throw unsupported("be read as a stream");
  }

  PendingCall<TextRecord> serveCall(Request request, String commands) throws ErrnoException {
    throw unsupported("take commands");
  }

  /** A directory's names, without the dot entries. */
  public final List<String> list(Request request) throws ErrnoException {
    return serveList(throughOpener(request));
  }

  List<String> serveList(Request request) throws ErrnoException {
    throw new ErrnoException(ENOTDIR, opening.path() + " is not a directory");
  }

  /**
   * Says whether a read would find something.
   *
   * @param listener if given, it is run, under the lock, whenever that may have changed, until
   *     {@link #forget} or {@link #close}. It must not block.
   */
  public Readiness poll(@Nullable Runnable listener) throws ErrnoException {
    return Readiness.ALWAYS;
  }

  public void forget(Runnable listener) {}

  /** The same file, if it is a minor. */
  public Optional<OpenMinor> asMinor() {
    return Optional.empty();
  }

  public void sync(Sleeper.Source sleepers) throws ErrnoException {}

  /** Frees a range, which then reads as zeros. */
  public void discard(Sleeper.Source sleepers, long offset, long length) throws ErrnoException {
    throw new ErrnoException(ENOTSUP, opening.path() + " is not a disk");
  }

  /** Whether {@link #flush} can have anything to do. If not, the host need not call it. */
  public boolean needsFlush() {
    return opening.mode().rights().contains(Right.WRITE);
  }

  /** One of its descriptors is being closed, perhaps the last. A refusal is close(2)'s result. */
  public final void flush(Request request) throws ErrnoException {
    // The caller may be in the middle of an exec, when its zone cannot be asked for.
    serveFlush(calledBy(request, () -> request.caller().through(opening.caller())));
  }

  void serveFlush(Request request) throws ErrnoException {}

  /** Its last descriptor has been closed. */
  public void close() {
    cleanUp();
  }

  /** Gives back what the open took, also if it could not be finished. */
  final void cleanUp() {
    opening
        .lock()
        .run(
            () -> {
              cleanUps.forEach(Runnable::run);
              cleanUps.clear();
              dropSnapshot();
            });
  }

  private ErrnoException unsupported(String what) {
    return new ErrnoException(EINVAL, opening.path() + " cannot " + what);
  }
}
