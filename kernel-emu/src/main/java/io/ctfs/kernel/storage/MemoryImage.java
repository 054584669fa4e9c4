package io.ctfs.kernel.storage;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;

/** A sparse image on the heap. It keeps its data when it is closed. */
final class MemoryImage implements Backing {
  private static final int PAGE = 4096;
  private static final byte[] HOLE = new byte[PAGE];

  private final long size;
  private final Map<Long, byte[]> pages = new HashMap<>();

  /** The keys of {@link #pages}, in order. */
  private final NavigableSet<Long> numbers = new TreeSet<>();

  MemoryImage(long size) {
    this.size = size;
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public synchronized long nextData(long offset) {
    Long next = numbers.ceiling(offset / PAGE);
    return next == null ? size : Math.max(offset, next * PAGE);
  }

  @Override
  public synchronized void read(ByteBuffer into, long offset) {
    for (long at = offset; into.hasRemaining(); at += PAGE - at % PAGE) {
      int start = (int) (at % PAGE);
      into.put(
          pages.getOrDefault(at / PAGE, HOLE), start, Math.min(PAGE - start, into.remaining()));
    }
  }

  @Override
  public synchronized void write(ByteBuffer from, long offset) {
    for (long at = offset; from.hasRemaining(); at += PAGE - at % PAGE) {
      int start = (int) (at % PAGE);
      byte[] page = pages.computeIfAbsent(at / PAGE, this::newPage);
      from.get(page, start, Math.min(PAGE - start, from.remaining()));
    }
  }

  private byte[] newPage(long number) {
    numbers.add(number);
    return new byte[PAGE];
  }

  @Override
  public synchronized void discard(long offset, long length) {
    long end = offset + length;
    long first = Math.floorDiv(offset - 1, PAGE) + 1;
    Set<Long> whole = numbers.subSet(first, Math.max(first, end / PAGE));
    whole.forEach(pages::remove);
    whole.clear();
    for (long number : List.of(offset / PAGE, end / PAGE)) {
      byte[] page = pages.get(number);
      if (page != null) {
        long start = number * PAGE;
        Arrays.fill(
            page, (int) Math.max(0, offset - start), (int) Math.min(PAGE, end - start), (byte) 0);
      }
    }
  }

  @Override
  public void sync() {}

  @Override
  public void close() {}
}
