package io.ctfs.kernel.storage;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/** Sparse files on the heap. They keep their data when the set is closed. */
public final class MemoryFileSet implements FileSet {
  private static final int PAGE = 4096;
  private static final byte[] HOLE = new byte[PAGE];

  private final Map<String, MemoryFile> files = new ConcurrentHashMap<>();

  @Override
  public Map<String, Long> sizes() {
    Map<String, Long> sizes = new HashMap<>();
    files.forEach((name, file) -> sizes.put(name, file.size()));
    return sizes;
  }

  @Override
  public Member member(String name, State state) {
    return state != State.ABSENT ? requireNonNull(files.get(name)) : new MemoryFile(name);
  }

  @Override
  public void syncNames() {}

  @Override
  public String describe(String name) {
    return name;
  }

  @Override
  public void close() {}

  private final class MemoryFile implements Member {
    private final String name;
    private final NavigableMap<Long, byte[]> pages = new TreeMap<>();
    private long size;

    MemoryFile(String name) {
      this.name = name;
    }

    synchronized long size() {
      return size;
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
      files.put(name, this);
      size = Math.max(size, offset + from.remaining());
      for (long at = offset; from.hasRemaining(); at += PAGE - at % PAGE) {
        int start = (int) (at % PAGE);
        byte[] page = pages.computeIfAbsent(at / PAGE, number -> new byte[PAGE]);
        from.get(page, start, Math.min(PAGE - start, from.remaining()));
      }
    }

    @Override
    public synchronized void resize(long wanted) {
      files.put(name, this);
      if (wanted < size) {
        punch(wanted, size + PAGE - wanted);
      }
      size = wanted;
    }

    @Override
    public synchronized boolean punch(long offset, long length) {
      long end = offset + length;
      pages
          .subMap(offset / PAGE, true, end / PAGE, true)
          .entrySet()
          .removeIf(
              page -> {
                long start = page.getKey() * PAGE;
                int from = (int) Math.max(0, offset - start);
                int to = (int) Math.min(PAGE, end - start);
                Arrays.fill(page.getValue(), from, to, (byte) 0);
                return to - from == PAGE;
              });
      return true;
    }

    @Override
    public synchronized void replace(ByteBuffer bytes) {
      resize(0);
      write(bytes, 0);
    }

    @Override
    public void sync() {}

    @Override
    public boolean exists() {
      return files.get(name) == this;
    }

    @Override
    public synchronized void delete() {
      resize(0);
      files.remove(name);
    }
  }
}
