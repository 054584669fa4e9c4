package io.ctfs.kernel.disk;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import io.ctfs.kernel.volume.Crash;
import io.ctfs.kernel.volume.CrashModel;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/**
 * What a power cut does to the writes that were not flushed.
 *
 * @param sector the bytes that {@link Keep#RANDOM} keeps or loses together
 * @param model which of a volume's changes of names can be lost
 */
record CacheLoss(Keep keep, long sector, CrashModel model) {

  static final CacheLoss TOTAL = new CacheLoss(Keep.NONE, Io.SECTOR, CrashModel.POSIX);
  static final List<String> KEYS = List.of("keep", "sector", "model");

  static CacheLoss parse(Keys keys) throws ErrnoException {
    return new CacheLoss(
        keys.keep(),
        keys.sector(),
        keys.find("model", word -> Names.parse(CrashModel.class, word)).orElse(CrashModel.POSIX));
  }

  boolean usesChance() {
    return keep == Keep.RANDOM;
  }

  /** Picks from numbers of {@linkplain Io#SECTOR small sectors}, which are in order. */
  List<Long> survivors(List<Long> unflushed, long seed) {
    if (!usesChance()) {
      return keep == Keep.ALL ? unflushed : List.of();
    }
    var chance = new SplittableRandom(seed);
    List<Long> kept = new ArrayList<>();
    long tossedFor = -1;
    boolean keeps = false;
    for (long number : unflushed) {
      long unit = number * Io.SECTOR / sector;
      if (unit != tossedFor) {
        tossedFor = unit;
        keeps = chance.nextBoolean();
      }
      if (keeps) {
        kept.add(number);
      }
    }
    return kept;
  }

  Crash asCrash(long seed) {
    return switch (keep) {
      case NONE -> Crash.keepingNone(model);
      case ALL -> Crash.keepingAll();
      case RANDOM -> Crash.keepingRandom(model, sector, seed);
    };
  }

  TextRecord describe() {
    TextRecord keys = new TextRecord().put("keep", keep);
    if (model != CrashModel.POSIX) {
      keys.put("model", model);
    }
    return sector == Io.SECTOR ? keys : keys.put("sector", sector);
  }
}
