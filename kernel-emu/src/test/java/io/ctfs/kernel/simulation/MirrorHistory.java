package io.ctfs.kernel.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The writes to a mirror, each with its start and its end, and so what a read may give. A value is
 * stale once a write that began after it had ended has succeeded, unless the mirror has since told
 * its users of a power cut, and that write had not been flushed.
 */
final class MirrorHistory {
  /** Each write fills whole cells with one byte. */
  static final int CELL = 256;

  /** The last sector is short. */
  static final int CELLS = 13;

  static final class Write {
    private final int first;
    private final int end;
    private final byte value;
    private final long began;
    private long ended = Long.MAX_VALUE;
    private boolean binding;
    private boolean flushed;

    private Write(int first, int end, byte value, long began) {
      this.first = first;
      this.end = end;
      this.value = value;
      this.began = began;
    }

    private boolean covers(int cell) {
      return first <= cell && cell < end;
    }
  }

  private final List<Write> writes = new ArrayList<>();
  private long time;

  MirrorHistory() {
    end(begin(0, CELLS, (byte) 0), true);
    flushed(now());
  }

  long now() {
    return ++time;
  }

  Write begin(int first, int end, byte value) {
    var write = new Write(first, end, value, now());
    writes.add(write);
    return write;
  }

  /** One that has failed may or may not have happened. */
  void end(Write write, boolean succeeded) {
    write.ended = now();
    write.binding = succeeded;
  }

  /** A synchronous write has succeeded. */
  void flushed(Write write) {
    write.flushed = true;
  }

  /** A flush that began at this time has succeeded. */
  void flushed(long began) {
    writes.stream().filter(w -> w.binding && w.ended < began).forEach(w -> w.flushed = true);
  }

  void loseWhatIsUnflushed() {
    writes.forEach(write -> write.binding = write.flushed);
  }

  /** Whether a read that began at this time, and has just ended, may give this for a cell. */
  boolean allows(int cell, byte[] found, long began) {
    if (IntStream.range(1, CELL).anyMatch(i -> found[i] != found[0])) {
      return false;
    }
    long lastStart =
        writes.stream()
            .filter(write -> write.covers(cell) && write.binding && write.ended < began)
            .mapToLong(write -> write.began)
            .max()
            .orElseThrow();
    return writes.stream()
        .anyMatch(
            write -> write.covers(cell) && write.value == found[0] && write.ended > lastStart);
  }
}
