package io.ctfs.kernel.base;

/**
 * Bounds on what users can make the kernel hold.
 *
 * @param contractsPerUser counts dead contracts too, for as long as they are listed
 * @param writeSize the most bytes of commands in one write
 * @param queuedEvents the most informative or acknowledged events on one queue
 * @param eventsPerUser the most events of any kind, on all queues, from one author's contracts
 * @param openFilesPerUser counts directories too, and duplicates once
 * @param blockedCallsPerUser the calls that are waiting, whether or not they keep a thread
 * @param snapshotBytesPerUser the text and the listings that open files keep between reads
 */
public record Limits(
    int contractsPerUser,
    int writeSize,
    int queuedEvents,
    int eventsPerUser,
    int openFilesPerUser,
    int blockedCallsPerUser,
    int snapshotBytesPerUser) {
  /** All ordinary users together get this many times each limit for one user. */
  public static final int SHARES = 4;

  /** Events get fewer. They take the most memory, and it is the user with the most who loses. */
  public static final int EVENT_SHARES = 2;

  public static final Limits DEFAULT =
      new Limits(100_000, 64 * 1024, 100_000, 500_000, 4096, 256, 32 << 20);
}
