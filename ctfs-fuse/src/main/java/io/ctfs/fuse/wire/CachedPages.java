package io.ctfs.fuse.wire;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;

/**
 * Knows which files of a mount have pages in Linux's cache, and has it drop those that are stale.
 * Linux fills that cache even for an open that bypasses it, to serve maps, splice and sendfile.
 *
 * <p>Invariant: a page that was asked for before a {@link #drop} is dropped after it. One that has
 * arrived goes at once. One whose read is unanswered goes when that is answered, since Linux would
 * wait for it, and the pages behind it would stay for as long as the read hangs.
 *
 * <p>No method waits, so all can be called under a lock.
 */
public final class CachedPages {
  /** A dirty page must be written before it is dropped, and that write can hang. */
  private static final Duration LONGEST_DROP = Duration.ofSeconds(1);

  /** Linux's side of it, which can wait. */
  interface Linux {
    void drop(long node, long offset, long length);
  }

  private record Range(long start, long end) {
    boolean overlaps(Range other) {
      return start < other.end && other.start < end;
    }
  }

  private static final class Read {
    private final Range range;
    private boolean stale;

    Read(Range range) {
      this.range = range;
    }
  }

  /** What Linux may have of one file lies before {@code end}. */
  private static final class File {
    private final Set<Read> unanswered = new HashSet<>();
    private long end;
  }

  private final Linux linux;
  private final Executor senders;
  private final Map<Long, File> files = new HashMap<>();
  private final Set<CompletableFuture<Void>> drops = ConcurrentHashMap.newKeySet();

  public CachedPages(Connection connection) {
    this(connection::dropPages, new Finishers());
  }

  CachedPages(Linux linux, Executor senders) {
    this.linux = linux;
    this.senders = senders;
  }

  /** Notes a read {@link IoArguments#fillsPageCache for the cache}, before it is served. */
  public void reading(FuseRequest request, IoArguments in) {
    request.afterAnswer(reading(request.header().node(), in.offset(), in.size()));
  }

  /** Returns what to run once it is answered. */
  synchronized Runnable reading(long node, long offset, int size) {
    File file = files.computeIfAbsent(node, any -> new File());
    var read = new Read(new Range(offset, offset + size));
    file.unanswered.add(read);
    file.end = Math.max(file.end, read.range.end());
    return () -> answered(node, file, read);
  }

  private synchronized void answered(long node, File file, Read read) {
    file.unanswered.remove(read);
    if (read.stale) {
      send(node, read.range);
    }
  }

  /** All that Linux has of this file is stale. */
  public synchronized void drop(long node) {
    drop(node, 0, Long.MAX_VALUE);
  }

  /** What Linux has of these bytes is stale. Returns whether it may have any. */
  public synchronized boolean drop(long node, long offset, long length) {
    File file = files.get(node);
    if (file == null || offset >= file.end) {
      return false;
    }
    var stale = new Range(offset, offset + Math.min(length, file.end - offset));
    List<Read> reads = new ArrayList<>(file.unanswered);
    reads.removeIf(read -> !read.range.overlaps(stale));
    reads.sort(Comparator.comparingLong(read -> read.range.start()));
    long from = stale.start();
    for (Read read : reads) {
      read.stale = true;
      send(node, new Range(from, read.range.start()));
      from = Math.max(from, read.range.end());
    }
    send(node, new Range(from, stale.end()));
    if (stale.start() == 0 && stale.end() == file.end && file.unanswered.isEmpty()) {
      files.remove(node);
    }
    return true;
  }

  /** The file is no longer open or mapped, and its next open will drop its pages. */
  public synchronized void forget(long node) {
    files.remove(node);
  }

  @SuppressWarnings("CollectionUndefinedEquality") // A future equals only itself.
  private void send(long node, Range range) {
    if (range.start() >= range.end()) {
      return;
    }
    CompletableFuture<Void> drop =
        CompletableFuture.runAsync(
                () -> linux.drop(node, range.start(), range.end() - range.start()), senders)
            .completeOnTimeout(null, LONGEST_DROP.toMillis(), TimeUnit.MILLISECONDS);
    drops.add(drop);
    var unused = drop.whenComplete((none, failure) -> drops.remove(drop));
  }

  /**
   * Runs the action once the drops so far have been made, or have taken too long. It is for the
   * answer to whatever has made pages stale. A read or write for the cache must not wait like this,
   * as the drops wait for it.
   */
  public void afterDrops(Runnable action) {
    if (drops.isEmpty()) {
      action.run();
    } else {
      var unused =
          CompletableFuture.allOf(drops.toArray(CompletableFuture<?>[]::new))
              .whenComplete((none, failure) -> action.run());
    }
  }
}
