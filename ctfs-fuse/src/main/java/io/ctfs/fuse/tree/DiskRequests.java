package io.ctfs.fuse.tree;

import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.wire.Answers;
import io.ctfs.fuse.wire.CachedPages;
import io.ctfs.fuse.wire.Finishers;
import io.ctfs.fuse.wire.IoArguments;
import io.ctfs.fuse.wire.RequestBuffer;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Sleeper.Patience;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.fs.OpenMinor;
import io.ctfs.kernel.specfs.Transfer;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * Serves the I/O of open minors. It does not depend on processes, so it never waits for news of
 * them. An I/O that a fault rule holds keeps no thread, and is finished by one of a few others.
 */
final class DiskRequests {
  // Offsets in fuse_fallocate_in.
  private static final int RANGE_OFFSET = 8;
  private static final int RANGE_LENGTH = 16;
  private static final int RANGE_MODE = 24;

  /** Moves the data, and makes the answer. */
  private interface Finish {
    ByteBuffer run(Transfer transfer) throws ErrnoException;
  }

  private final Executor finishers = new Finishers();
  private final CachedPages pages;

  DiskRequests(CachedPages pages) {
    this.pages = pages;
  }

  /** Returns false, and does nothing, if the request is no I/O. */
  boolean serve(TreeRequest request, OpenMinor minor, RequestBuffer buffer) throws ErrnoException {
    ByteBuffer in = buffer.body();
    switch (request.header().opcode()) {
      case READ -> read(request, minor, new IoArguments(in), buffer);
      case WRITE -> write(request, minor, new IoArguments(in));
      case FSYNC -> performWithoutData(request, minor, Op.FLUSH, 0, 0);
      case FALLOCATE -> discard(request, minor, in);
      default -> {
        return false;
      }
    }
    return true;
  }

  private void read(TreeRequest request, OpenMinor minor, IoArguments in, RequestBuffer buffer)
      throws ErrnoException {
    int size = in.size();
    if (in.fillsPageCache()) {
      long node = request.header().node();
      pages.reading(request.fuse(), in);
      minor.cachedBy((offset, length) -> pages.drop(node, offset, length));
    }
    PendingCall<Transfer> admission = minor.begin(request, Op.READ, in.offset(), size, false);
    if (admission.isDone()) {
      request
          .fuse()
          .answerInPlace(
              buffer, minor.finish(request, admission.result(), buffer.roomForAnswer(size)));
    } else {
      finishLater(
          request,
          admission,
          transfer -> {
            ByteBuffer data = ByteBuffer.allocate(size);
            return Answers.ofSize(minor.finish(request, transfer, data)).put(data.flip());
          });
    }
  }

  private void write(TreeRequest request, OpenMinor minor, IoArguments in) throws ErrnoException {
    long offset = in.offset();
    int size = in.size();
    // What Linux writes from its cache is what it has there.
    boolean makesStale = !in.comesFromPageCache();
    PendingCall<Transfer> admission =
        minor.begin(request, Op.WRITE, offset, size, in.synchronous());
    ByteBuffer data =
        admission.isDone() ? in.data() : ByteBuffer.allocate(size).put(in.data()).flip();
    Finish finish = transfer -> Answers.written(minor.finish(request, transfer, data));
    if (makesStale) {
      change(request, admission, finish, offset, size);
    } else {
      finish(request, admission, finish);
    }
  }

  /** Finishes an I/O that changes these bytes, and answers when Linux has no old copy of them. */
  private void change(
      TreeRequest request, PendingCall<Transfer> admission, Finish finish, long offset, long length)
      throws ErrnoException {
    Finish andDrop =
        transfer -> {
          try {
            return finish.run(transfer);
          } finally {
            pages.drop(request.header().node(), offset, length);
          }
        };
    if (admission.isDone()) {
      request.answerChange(andDrop.run(admission.result()));
    } else {
      finishLater(
          request,
          admission,
          transfer -> {
            ByteBuffer answer = andDrop.run(transfer);
            var dropped = new CompletableFuture<ByteBuffer>();
            pages.afterDrops(() -> dropped.complete(answer));
            return dropped.join();
          });
    }
  }

  /** A loop device turns a discard into a hole, and a request for zeros into either mode. */
  private void discard(TreeRequest request, OpenMinor minor, ByteBuffer in) throws ErrnoException {
    if ((in.getInt(RANGE_MODE) & (Libc.FALLOC_FL_PUNCH_HOLE | Libc.FALLOC_FL_ZERO_RANGE)) == 0) {
      throw new ErrnoException(ENOTSUP, "a disk has all its room already");
    }
    performWithoutData(
        request, minor, Op.DISCARD, in.getLong(RANGE_OFFSET), in.getLong(RANGE_LENGTH));
  }

  private void performWithoutData(
      TreeRequest request, OpenMinor minor, Op op, long offset, long length) throws ErrnoException {
    PendingCall<Transfer> admission = minor.begin(request, op, offset, length, false);
    Finish finish =
        transfer -> {
          minor.finish(request, transfer, ByteBuffer.allocate(0));
          return Answers.empty();
        };
    if (op == Op.DISCARD) {
      change(request, admission, finish, offset, length);
    } else {
      finish(request, admission, finish);
    }
  }

  private void finish(TreeRequest request, PendingCall<Transfer> admission, Finish finish)
      throws ErrnoException {
    if (admission.isDone()) {
      request.fuse().answer(finish.run(admission.result()));
    } else {
      finishLater(request, admission, finish);
    }
  }

  private void finishLater(TreeRequest request, PendingCall<Transfer> admission, Finish finish) {
    request
        .fuse()
        .answerWhenDone(
            admission,
            Patience.IGNORE_ROUTINE_SIGNALS,
            finishers,
            () -> finish.run(admission.result()));
  }
}
