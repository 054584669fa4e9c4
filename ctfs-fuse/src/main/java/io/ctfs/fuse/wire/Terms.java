package io.ctfs.fuse.wire;

import java.nio.ByteBuffer;
import java.util.Set;

/**
 * What a file system asks of Linux in its answer to INIT.
 *
 * @param features those that Linux does not offer are left out
 * @param mostData the most bytes of one read or write
 */
public record Terms(Set<Feature> features, int mostData) {
  private static final int MAJOR = 7;
  private static final int MINOR = 39;
  private static final int INIT_OUT_SIZE = 64;
  private static final int SMALLEST_PAGE = 4096;
  private static final long BIG_WRITES = 1 << 5;
  private static final long MAX_PAGES = 1 << 22;
  private static final long INIT_EXT = 1 << 30;

  /**
   * Asynchronous I/O and every last close are sent in the background, and wait once this many are
   * unanswered. Linux's default is 12, so a few I/Os that hang would hold up every file. For an
   * ordinary user, Linux lowers it to the module's {@code max_user_bgreq}.
   */
  private static final short MOST_IN_BACKGROUND = (short) 65535;

  /** The flags of INIT, by their bits in {@code linux/fuse.h}. */
  public enum Feature {
    /** An open may ask for the names "." and "..", so that handles of files work. */
    EXPORT_SUPPORT(4),
    /** io_submit returns before its I/O is done. */
    ASYNC_DIO(15),
    /** Lookups in one folder need not take turns. */
    PARALLEL_DIROPS(18),
    /** A file that bypasses the page cache can still be mapped shared. From Linux 6.6. */
    DIRECT_IO_ALLOW_MMAP(36);

    private final long bit;

    Feature(int bit) {
      this.bit = 1L << bit;
    }
  }

  public Terms {
    features = Set.copyOf(features);
  }

  /** {@code fuse_init_out}, for this {@code fuse_init_in}. */
  ByteBuffer answer(ByteBuffer offer) {
    long offered = Integer.toUnsignedLong(offer.getInt(12));
    if ((offered & INIT_EXT) != 0) {
      offered |= (long) offer.getInt(16) << Integer.SIZE;
    }
    long flags = BIG_WRITES | MAX_PAGES | INIT_EXT;
    for (Feature feature : features) {
      flags |= feature.bit;
    }
    flags &= offered;
    int readAhead = offer.getInt(8);
    int nanosecondsOfTimes = 1;
    short mapAlignment = 0;
    return Answers.ofSize(INIT_OUT_SIZE)
        .putInt(MAJOR)
        .putInt(MINOR)
        .putInt(readAhead)
        .putInt((int) flags)
        .putShort(MOST_IN_BACKGROUND)
        .putShort(MOST_IN_BACKGROUND)
        .putInt(mostData)
        .putInt(nanosecondsOfTimes)
        .putShort((short) (mostData / SMALLEST_PAGE))
        .putShort(mapAlignment)
        .putInt((int) (flags >>> Integer.SIZE));
  }
}
