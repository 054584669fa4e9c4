package io.ctfs.kernel.disk;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;

/** The sectors that a write cache holds and its medium lacks. It is guarded by that cache. */
final class DirtySectors {

  private static final int SECTORS_AT_ONCE = 256;

  /** Hears of each range that has gone to the medium. */
  interface Listener {
    void saved(long start, long end);
  }

  private final Listener listener;

  /** By number, the least recently written first. The last of a minor may be short. */
  private final Map<Long, byte[]> sectors = new LinkedHashMap<>();

  DirtySectors(Listener listener) {
    this.listener = listener;
  }

  long bytes() {
    return (long) sectors.size() * Io.SECTOR;
  }

  /** Lays them over what has been read from the medium. Index 0 stands for the offset. */
  void overlay(ByteBuffer data, long offset) {
    long end = offset + data.limit();
    for (long number = offset / Io.SECTOR; number * Io.SECTOR < end; number++) {
      byte[] sector = sectors.get(number);
      if (sector != null) {
        long start = number * Io.SECTOR;
        long from = Math.max(start, offset);
        int count = (int) (Math.min(start + sector.length, end) - from);
        data.put((int) (from - offset), sector, (int) (from - start), count);
      }
    }
  }

  /** Takes a write. The rest of a sector that it covers in part comes from the medium. */
  void put(ByteBuffer from, long offset, Backing medium) throws IOException {
    for (long at = offset; from.hasRemaining(); at += Io.SECTOR - at % Io.SECTOR) {
      long number = at / Io.SECTOR;
      int skipped = (int) (at % Io.SECTOR);
      byte[] sector = sectors.remove(number);
      if (sector == null) {
        sector = new byte[(int) Math.min(Io.SECTOR, medium.size() - number * Io.SECTOR)];
        if (skipped > 0 || from.remaining() < sector.length) {
          medium.read(ByteBuffer.wrap(sector), number * Io.SECTOR);
        }
      }
      from.get(sector, skipped, Math.min(sector.length - skipped, from.remaining()));
      sectors.put(number, sector);
    }
  }

  /** Follows a discard that the medium has done. */
  void discard(long offset, long end) {
    for (var entries = sectors.entrySet().iterator(); entries.hasNext(); ) {
      Map.Entry<Long, byte[]> entry = entries.next();
      byte[] sector = entry.getValue();
      long start = entry.getKey() * Io.SECTOR;
      long from = Math.max(0, offset - start);
      long to = Math.min(sector.length, end - start);
      if (to - from == sector.length) {
        entries.remove();
      } else if (from < to) {
        Arrays.fill(sector, (int) from, (int) to, (byte) 0);
      }
    }
  }

  /** See {@link Backing#nextData}. */
  long nextData(long offset) {
    return sectors.keySet().stream()
        .filter(number -> number >= offset / Io.SECTOR)
        .mapToLong(number -> Math.max(offset, number * Io.SECTOR))
        .min()
        .orElse(Long.MAX_VALUE);
  }

  List<Long> all() {
    return sectors.keySet().stream().sorted().toList();
  }

  List<Long> oldest(long bytes) {
    return sectors.keySet().stream().limit(bytes / Io.SECTOR).sorted().toList();
  }

  List<Long> touching(long offset, long end) {
    return LongStream.rangeClosed(offset / Io.SECTOR, (end - 1) / Io.SECTOR)
        .boxed()
        .filter(sectors::containsKey)
        .toList();
  }

  /** Moves these sectors, which are in order, to the medium. Those that it refuses stay. */
  void writeBack(List<Long> numbers, Backing medium) throws IOException {
    for (int first = 0, next; first < numbers.size(); first = next) {
      long start = numbers.get(first);
      next = first + 1;
      while (next < Math.min(numbers.size(), first + SECTORS_AT_ONCE)
          && numbers.get(next) == start + next - first) {
        next++;
      }
      List<Long> run = numbers.subList(first, next);
      ByteBuffer data = ByteBuffer.allocate(run.size() * Io.SECTOR);
      run.forEach(number -> data.put(requireNonNull(sectors.get(number))));
      medium.write(data.flip(), start * Io.SECTOR);
      listener.saved(start * Io.SECTOR, (start + run.size()) * Io.SECTOR);
      run.forEach(sectors::remove);
    }
  }

  void clear() {
    sectors.clear();
  }
}
