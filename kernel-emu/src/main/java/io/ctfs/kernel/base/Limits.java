package io.ctfs.kernel.base;

/**
 * Bounds on what users can make the kernel hold.
 *
 * @param contractsPerUser counts dead contracts too, for as long as they are listed
 * @param writeSize the most bytes of commands in one write
 * @param queuedEvents the most informative or acknowledged events on one queue
 */
public record Limits(int contractsPerUser, int writeSize, int queuedEvents) {
  public static final Limits DEFAULT = new Limits(100_000, 64 * 1024, 100_000);
}
