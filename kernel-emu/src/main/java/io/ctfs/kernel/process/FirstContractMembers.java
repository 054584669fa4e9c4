package io.ctfs.kernel.process;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Zone;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The members of contract 1: every running process that is in no other contract. Nobody follows
 * them, so they are listed afresh for each reader of the status, on that reader's thread.
 */
final class FirstContractMembers {
  private record Listing(long number, List<Integer> pids) {}

  private static final Listing NONE = new Listing(0, List.of());

  private final ProcessHost host;
  private final Zones zones;
  private final Set<Integer> inOtherContracts;
  private final AtomicLong lastBegun = new AtomicLong();
  private final Map<Zone, Listing> kept = new HashMap<>();

  FirstContractMembers(ProcessHost host, Zones zones, Set<Integer> inOtherContracts) {
    this.host = host;
    this.zones = zones;
    this.inOtherContracts = inOtherContracts;
  }

  /**
   * Called without the lock. Who is running is asked last, so that a member of another contract
   * that exits meanwhile is not taken for one of these.
   */
  void refresh(KernelLock lock, Zone zone) throws ErrnoException {
    long number = lastBegun.incrementAndGet();
    List<Integer> all = host.listProcesses();
    List<Integer> running =
        lock
            .call(() -> all.stream().filter(pid -> !inOtherContracts.contains(pid)).toList())
            .stream()
            .filter(host::isRunning)
            .toList();
    var listing = new Listing(number, zones.pidsIn(lock, zone, running).stream().sorted().toList());
    lock.run(
        () -> {
          kept.merge(zone, listing, (old, fresh) -> fresh.number() > old.number() ? fresh : old);
          kept.keySet().removeIf(listed -> !listed.isGlobal() && zones.ids().initOf(listed) == 0);
        });
  }

  /** As of the last refresh for this zone, rising. */
  List<Integer> pids(Zone zone) {
    return kept.getOrDefault(zone, NONE).pids();
  }
}
