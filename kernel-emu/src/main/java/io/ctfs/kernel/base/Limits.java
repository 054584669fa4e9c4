package io.ctfs.kernel.base;

/**
 * Bounds on what users can make the kernel hold.
 *
 * @param contractsPerUser counts dead contracts too, for as long as they are listed
 * @param writeSize the most bytes of commands in one write
 * @param queuedEvents the most informative or acknowledged events on one queue
 * @param eventsPerUser the most events of any kind, on all queues, from one author's contracts
 * @param openFilesPerUser counts directories too, and duplicates once
 * @param blockedCallsPerUser each call that sleeps holds a thread of the host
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
  public static final Limits DEFAULT =
      new Limits(100_000, 64 * 1024, 100_000, 500_000, 4096, 256, 32 << 20);
}
