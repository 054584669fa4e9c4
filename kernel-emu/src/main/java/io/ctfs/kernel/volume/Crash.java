package io.ctfs.kernel.volume;

import java.util.SplittableRandom;
import java.util.function.Predicate;

/**
 * How one crash goes.
 *
 * @param sector the unit in which a write is torn
 * @param spares is asked once about each change or sector of a write that could go either way
 * @param leaves is asked about what a change can leave if its data and its size part: a growth with
 *     no data, a part of a sector that ends at an older size, or a hole in place of a truncation
 */
public record Crash(
    CrashModel model, long sector, Predicate<Change> spares, Predicate<Change> leaves) {
  private static final long NEVER_TORN = 1L << 62;

  /** One in which a size gets to the disk together with its data. */
  public Crash(CrashModel model, long sector, Predicate<Change> spares) {
    this(model, sector, spares, remnant -> false);
  }

  /** One that keeps or loses each change whole. */
  public static Crash keeping(CrashModel model, Predicate<Change> spares) {
    return new Crash(model, NEVER_TORN, spares);
  }

  public static Crash keepingNone(CrashModel model) {
    return keeping(model, change -> false);
  }

  public static Crash keepingAll() {
    return keeping(CrashModel.POSIX, change -> true);
  }

  /** Tosses a coin for each. It is good for one use. */
  public static Crash keepingRandom(CrashModel model, long sector, long seed) {
    var coin = new SplittableRandom(seed);
    return new Crash(model, sector, change -> coin.nextBoolean(), remnant -> coin.nextBoolean());
  }
}
