package io.ctfs.kernel.disk;

import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.storage.Backing;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiFunction;

/** The write caches of a machine. Its methods need the kernel's lock, but for {@link #over}. */
final class WriteCaches {

  private final Callouts callouts;
  private final Journal journal;
  private final Mending mending;
  private final Map<Minor, WriteCache> caches = new ConcurrentHashMap<>();
  private final AtomicLong bytes = new AtomicLong();

  /** Whether the last cut or removal has lost any data. */
  private boolean lostData;

  WriteCaches(Callouts callouts, Journal journal, Mending mending) {
    this.mending = mending;
    this.callouts = callouts;
    this.journal = journal;
  }

  void turnOn(DevInfo top) throws ErrnoException {
    List<Minor> media =
        minorsOf(top.subtree()).stream().filter(minor -> !minor.isDriven()).toList();
    if (media.isEmpty()) {
      throw new ErrnoException(
          ENOTSUP,
          top.path() + " keeps no data itself; turn on the cache of the disks that it leads to");
    }
    for (Minor minor : media) {
      caches.computeIfAbsent(minor, key -> new WriteCache(minor, bytes, mending)).setOn(true);
    }
  }

  /** A cache that cannot be flushed keeps its data, and the next flush tries again. */
  Completion turnOff(DevInfo top) {
    return forEach(
        top.subtree(),
        (minor, cache) -> {
          cache.setOn(false);
          return see(minor, cache.orderFlush())
              .thenRun(
                  () -> {
                    if (!cache.isOn() && cache.bytes() == 0) {
                      caches.remove(minor, cache);
                    }
                  });
        });
  }

  Completion flush(List<DevInfo> nodes) {
    return forEach(nodes, (minor, cache) -> see(minor, cache.orderFlush()));
  }

  /** Each minor tosses coins of its own, so the two sides of a mirror keep different sectors. */
  Completion lose(List<DevInfo> nodes, CacheLoss loss, long seed) {
    lostData =
        loss.keep() != Keep.ALL
            && minorsOf(nodes).stream().map(caches::get).anyMatch(c -> c != null && c.bytes() > 0);
    var seeds = new SplittableRandom(seed);
    return forEach(nodes, (minor, cache) -> see(minor, cache.orderLoss(loss, seeds.nextLong())));
  }

  /**
   * Which of a driver's writes lay in the caches below it, only the driver knows. So if data was
   * lost, all count as lost that it had not flushed.
   */
  void loseBelow(DevInfo driven) {
    for (Minor minor : driven.minors().values()) {
      if (lostData) {
        mending.lost(IoTarget.of(minor));
      } else {
        mending.saved(IoTarget.of(minor), 0, Long.MAX_VALUE);
      }
    }
  }

  /** Slow, and called without the kernel's lock. */
  void carryOutOrders(Minor minor) {
    WriteCache cache = caches.get(minor);
    if (cache != null) {
      cache.carryOutOrders();
    }
  }

  /** Turns all off. Each of the results, which are slow, sees one flushed. */
  List<KernelLock.Action> stop() {
    caches.values().forEach(cache -> cache.setOn(false));
    return caches.values().stream().map(WriteCache::orderFlush).toList();
  }

  boolean has(Minor minor) {
    return caches.containsKey(minor);
  }

  Backing over(Backing medium, Io io, Plan plan) {
    WriteCache cache = caches.get(io.minor());
    return cache == null
        ? new Uncached(medium, io.target(), plan, mending)
        : cache.over(medium, plan);
  }

  void describe(DevInfo node, TextRecord status) {
    List<WriteCache> own =
        node.minors().values().stream().map(caches::get).filter(Objects::nonNull).toList();
    if (!own.isEmpty()) {
      status
          .put("cache", Names.onOff(own.get(0).isOn()))
          .put("unflushed", own.stream().mapToLong(WriteCache::bytes).sum());
    }
  }

  private Completion forEach(List<DevInfo> nodes, BiFunction<Minor, WriteCache, Completion> start) {
    List<Completion> started = new ArrayList<>();
    for (Minor minor : minorsOf(nodes)) {
      WriteCache cache = caches.get(minor);
      if (cache != null) {
        started.add(start.apply(minor, cache));
      }
    }
    return Completion.all(started);
  }

  /** In the node's own lane, so that a change of the node is not over before its order is. */
  private Completion see(Minor minor, KernelLock.Action order) {
    Completion done = callouts.run(minor.node(), Callouts.Kind.CACHE, order);
    done.onFailure(failure -> journal.announce(minor.node().path().text(), failure.why()));
    return done;
  }

  private static List<Minor> minorsOf(List<DevInfo> nodes) {
    return nodes.stream().flatMap(node -> node.minors().values().stream()).toList();
  }
}
