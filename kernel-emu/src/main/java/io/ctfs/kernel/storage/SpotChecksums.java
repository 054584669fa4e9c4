package io.ctfs.kernel.storage;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.zip.CRC32C;

/**
 * Checksums of the start of a backing and of its latest writes, which is where a blank file, an
 * older copy or another disk's image differs from it. Unlike an inode or a time, they stay true of
 * a faithful copy.
 */
final class SpotChecksums {
  private static final int START = 128 << 10;
  private static final int LONGEST = 1 << 20;
  private static final int WRITES = 32;

  private record Range(long offset, int length) {}

  private record Sample(Range range, long checksum) {}

  /** Oldest first. */
  private final Set<Range> written = new LinkedHashSet<>();

  void noteWrite(long offset, int length) {
    var range = new Range(offset, Math.min(length, LONGEST));
    written.remove(range);
    written.add(range);
    if (written.size() > WRITES) {
      written.remove(written.iterator().next());
    }
  }

  /** The start comes first, and then the writes. */
  List<TextRecord> take(Backing backing) throws IOException {
    List<Range> ranges = new ArrayList<>(written);
    ranges.add(0, new Range(0, (int) Math.min(START, backing.size())));
    List<TextRecord> records = new ArrayList<>();
    for (Range range : ranges) {
      records.add(
          new TextRecord()
              .put("offset", range.offset())
              .put("length", range.length())
              .put("crc32c", checksum(backing, range)));
    }
    return records;
  }

  /** Whether the backing has what was sampled. If so, the same writes are sampled next time. */
  boolean match(StateFile file, Backing backing) throws IOException, SetupException {
    List<Sample> samples = file.load(SpotChecksums::decode);
    for (Sample sample : samples) {
      Range range = sample.range();
      if (range.offset() > backing.size() - range.length()
          || checksum(backing, range) != sample.checksum()) {
        return false;
      }
    }
    samples.stream().skip(1).map(Sample::range).forEach(r -> noteWrite(r.offset(), r.length()));
    return true;
  }

  void clear() {
    written.clear();
  }

  private static Sample decode(TextRecord record) throws ErrnoException {
    long offset = Numbers.parseUnsigned(record.get("offset"));
    long length = Numbers.parseUnsigned(record.get("length"));
    if (offset < 0 || length < 0 || length > LONGEST) {
      throw new ErrnoException(EINVAL, "the offset or the length is too large");
    }
    return new Sample(new Range(offset, (int) length), Numbers.parseUnsigned(record.get("crc32c")));
  }

  private static long checksum(Backing backing, Range range) throws IOException {
    ByteBuffer data = ByteBuffer.allocate(range.length());
    backing.read(data, range.offset());
    var checksum = new CRC32C();
    checksum.update(data.flip());
    return checksum.getValue();
  }
}
