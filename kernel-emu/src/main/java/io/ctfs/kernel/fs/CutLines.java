package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.text.Percent;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Joins the lines that a writer's buffer has cut, on one open file. Half a path can name a whole
 * controller, so neither half of a line ever runs alone while the other may exist.
 *
 * <p>A write of a multiple of {@link #BLOCK} bytes that ends in mid-line is taken to be cut. Its
 * tail waits for the next write, or for its process to close a descriptor of the file. Linux sends
 * one write at a time, but a close can come during one.
 */
final class CutLines {
  private static final int BLOCK = 512;

  /** Runs whole lines, and logs its own refusals. */
  interface Runner {
    void run(Request request, Caller caller, String lines) throws ErrnoException;
  }

  /** What the last write has left for the next. */
  private sealed interface Leftover {
    Caller writer();
  }

  private record Tail(Caller writer, ByteBuffer bytes, Runnable refund) implements Leftover {}

  /**
   * A write that failed. Some writers then send it again, and some go on with what follows it.
   *
   * @param hash of its bytes
   */
  private record Failure(Caller writer, int hash, boolean beganInMidLine, boolean wasCut)
      implements Leftover {
    boolean leavesInMidLine(byte[] next) {
      return Arrays.hashCode(next) == hash ? beganInMidLine : wasCut;
    }
  }

  private final Opening opening;
  private final Runner runner;
  private final AtomicReference<@Nullable Leftover> leftover = new AtomicReference<>();

  CutLines(Opening opening, Runner runner) {
    this.opening = opening;
    this.runner = runner;
  }

  /** Runs the lines that this write completes. If it fails, no part of a line is kept. */
  void write(Request request, ByteBuffer from) throws ErrnoException {
    byte[] bytes = new byte[from.remaining()];
    from.get(bytes);
    if (bytes.length == 0) {
      return;
    }
    Caller caller = request.caller();
    Leftover before = leftover.getAndSet(null);
    release(before);
    boolean cut = bytes.length % BLOCK == 0 && !endsLine(bytes[bytes.length - 1]);
    Tail tail = null;
    try {
      String lines;
      try {
        opening.requireWithinWriteSize(bytes.length, "one write");
        byte[] text = join(before, caller, bytes);
        int end = cut ? startOfLastLine(text) : text.length;
        lines = Percent.utf8(ByteBuffer.wrap(text, 0, end));
        tail = cut ? keep(caller, Arrays.copyOfRange(text, end, text.length)) : null;
      } catch (ErrnoException e) {
        throw opening.logRefusal(caller, "a write to", e);
      }
      runner.run(request, caller, lines);
      leftover.set(tail);
    } catch (ErrnoException e) {
      release(tail);
      boolean continued =
          before instanceof Tail || (before instanceof Failure last && last.leavesInMidLine(bytes));
      if (continued || cut) {
        leftover.set(new Failure(caller, Arrays.hashCode(bytes), continued, cut));
      }
      throw e;
    }
  }

  private static byte[] join(@Nullable Leftover before, Caller caller, byte[] bytes)
      throws ErrnoException {
    if (before instanceof Failure last && last.leavesInMidLine(bytes)) {
      throw new ErrnoException(
          EINVAL, "it begins in the middle of a line whose start was lost when a write failed");
    }
    if (!(before instanceof Tail tail)) {
      return bytes;
    }
    requireSameUser(tail, caller);
    return ByteBuffer.allocate(tail.bytes().remaining() + bytes.length)
        .put(tail.bytes())
        .put(bytes)
        .array();
  }

  /** A line runs with the rights of whoever ends it, so it must have no other author. */
  private static void requireSameUser(Tail tail, Caller caller) throws ErrnoException {
    Caller first = tail.writer().sender();
    Caller last = caller.sender();
    if (!first.userIds().equals(last.userIds()) || !first.groups().equals(last.groups())) {
      throw new ErrnoException(
          EPERM, first.label() + " began the line with other user or group ids, so it is dropped");
    }
  }

  private Tail keep(Caller caller, byte[] bytes) throws ErrnoException {
    opening.requireWithinWriteSize(bytes.length, "an unfinished line");
    Quota quota = opening.quotas().snapshotBytes();
    return opening
        .lock()
        .call(
            () -> {
              quota.requireRoom(caller);
              return new Tail(caller, ByteBuffer.wrap(bytes), quota.charge(caller, bytes.length));
            });
  }

  private void release(@Nullable Leftover done) {
    if (done instanceof Tail tail) {
      opening.lock().run(tail.refund());
    }
  }

  /**
   * Runs the tail if its writer is closing. A child that only inherited the file does not count.
   */
  void flush(Request request) throws ErrnoException {
    Leftover last = leftover.get();
    if (last == null) {
      return;
    }
    Caller closer = request.caller();
    if (closer.pid() != last.writer().pid() || !leftover.compareAndSet(last, null)) {
      return;
    }
    Caller caller = closer.with(last.writer().pids());
    release(last);
    if (last instanceof Tail tail) {
      String line;
      try {
        requireSameUser(tail, caller);
        line = Percent.utf8(tail.bytes());
      } catch (ErrnoException e) {
        throw opening.logRefusal(caller, "the last write to", e);
      }
      runner.run(request, caller, line);
    }
  }

  /** The file has gone. Nobody is calling, so a tail cannot run. */
  void close() {
    if (leftover.getAndSet(null) instanceof Tail tail) {
      release(tail);
      opening.logRefusal(
          tail.writer(),
          "'" + Percent.text(tail.bytes()) + "' to",
          new ErrnoException(EINVAL, "its writer neither ended the line nor closed the file"));
    }
  }

  private static boolean endsLine(byte last) {
    return last == '\n' || last == '\r';
  }

  private static int startOfLastLine(byte[] text) {
    int start = text.length;
    while (start > 0 && !endsLine(text[start - 1])) {
      start--;
    }
    return start;
  }
}
