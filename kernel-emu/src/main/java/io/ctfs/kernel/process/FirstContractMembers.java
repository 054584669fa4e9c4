package io.ctfs.kernel.process;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The members of contract 1: every running process that is in no other contract. Nobody follows
 * them, so they are listed afresh for each reader of the status, on that reader's thread.
 */
final class FirstContractMembers {
  private final ProcessHost host;
  private final Set<Integer> inOtherContracts;
  private final AtomicLong lastBegun = new AtomicLong();
  private long keptListing;
  private List<Integer> pids = List.of();

  FirstContractMembers(ProcessHost host, Set<Integer> inOtherContracts) {
    this.host = host;
    this.inOtherContracts = inOtherContracts;
  }

  /**
   * Called without the lock. Who is running is asked last, so that a member of another contract
   * that exits meanwhile is not taken for one of these.
   */
  void refresh(KernelLock lock) throws ErrnoException {
    long listing = lastBegun.incrementAndGet();
    List<Integer> all = host.listProcesses();
    List<Integer> running =
        lock
            .call(() -> all.stream().filter(pid -> !inOtherContracts.contains(pid)).toList())
            .stream()
            .filter(host::isRunning)
            .sorted()
            .toList();
    lock.run(
        () -> {
          if (listing > keptListing) {
            keptListing = listing;
            pids = running;
          }
        });
  }

  /** As of the last refresh, rising. */
  List<Integer> pids() {
    return pids;
  }
}
