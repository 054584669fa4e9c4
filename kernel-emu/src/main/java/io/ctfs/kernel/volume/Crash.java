package io.ctfs.kernel.volume;

import java.util.SplittableRandom;
import java.util.function.Predicate;

/**
 * How one crash goes.
 *
 * @param sector the unit in which a write is torn
 * @param spares is asked once about each change or sector of a write that could go either way
 * @param grows is asked about a write whose last sector is lost, first whether it has made its file
 *     any longer, and then about each size from its end down, until it agrees
 */
public record Crash(
    CrashModel model, long sector, Predicate<Change> spares, Predicate<Change.Growth> grows) {
  private static final long NEVER_TORN = 1L << 62;

  /** One in which a size never gets to the disk before its data. */
  public Crash(CrashModel model, long sector, Predicate<Change> spares) {
    this(model, sector, spares, growth -> false);
  }

  public static Crash keepingNone(CrashModel model) {
    return new Crash(model, NEVER_TORN, change -> false);
  }

  public static Crash keepingAll() {
    return new Crash(CrashModel.POSIX, NEVER_TORN, change -> true);
  }

  /** Tosses a coin for each. It is good for one use. */
  public static Crash keepingRandom(CrashModel model, long sector, long seed) {
    var coin = new SplittableRandom(seed);
    return new Crash(model, sector, change -> coin.nextBoolean(), growth -> coin.nextBoolean());
  }
}
