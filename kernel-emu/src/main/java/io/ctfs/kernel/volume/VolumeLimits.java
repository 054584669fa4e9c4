package io.ctfs.kernel.volume;

/**
 * How much one volume holds.
 *
 * @param files counts every name, and each open file that has none
 * @param pendingBytes the overwritten and deleted data that a crash could bring back
 */
public record VolumeLimits(long blocks, long files, long pendingChanges, long pendingBytes) {
  public static final int NAME_BYTES = 255;
  static final int TARGET_BYTES = 4095;
  static final int LINKS = 65_000;
  static final int DEPTH = 2048;
  static final long FILE_BYTES = 1L << 43;

  /** A file, and a pending change of names, each take less than half of this on the heap. */
  private static final long HEAP_FOR_EACH = 2048;

  /**
   * The limits on a disk of this many bytes.
   *
   * @param onHeap whether the data lies there too
   */
  public static VolumeLimits of(long size, boolean onHeap) {
    long heap = Runtime.getRuntime().maxMemory();
    long most = Math.min(1_000_000, heap / HEAP_FOR_EACH);
    return new VolumeLimits(
        size / Volume.BLOCK,
        Math.max(16, Math.min(size >> 10, most)),
        most,
        onHeap ? heap / 4 : Math.max(4L << 30, 4 * Math.min(size, Long.MAX_VALUE / 4)));
  }
}
