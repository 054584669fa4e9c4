package io.ctfs.kernel.volume;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.storage.FileSet;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.function.Consumer;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The file that holds a volume's records, one to a line, each after its checksum. It starts with a
 * snapshot, which must be whole, and goes on with what has been appended since.
 *
 * <p>A crash of the host can tear any of the lines that were not yet synced, so reading ends at the
 * first bad one. To tell that from damage, a line now and then says how much had been synced. A
 * place in the log is counted in the bytes that have ever been written to it.
 */
final class RecordLog {
  static final String NAME = "records";

  private static final int VERSION = 1;
  private static final int CHECKSUM_DIGITS = 8;
  private static final int SLACK = 1 << 20;

  private final FileSet.Member file;
  private final ByteArrayOutputStream unwritten = new ByteArrayOutputStream();

  /** The place of the file's first byte. */
  private long start;

  private long snapshotEnd;
  private long written;
  private long synced;
  private long lastToldSynced;

  RecordLog(FileSet.Member file) {
    this.file = file;
  }

  /** Gives each record of a file to the reader. Throws if the file is damaged. */
  static void read(FileSet.Member file, long size, Reader reader)
      throws IOException, ErrnoException {
    if (size > Integer.MAX_VALUE - CHECKSUM_DIGITS) {
      throw new ErrnoException(EINVAL, "it is larger than any that ctfs writes");
    }
    byte[] bytes = new byte[(int) size];
    file.read(ByteBuffer.wrap(bytes), 0);
    long wholeUpTo = 1;
    int firstBad = bytes.length;
    for (int from = 0, to; from < bytes.length; from = to + 1) {
      to = from;
      while (to < bytes.length && bytes[to] != '\n') {
        to++;
      }
      TextRecord record = to < bytes.length ? parse(bytes, from, to + 1) : null;
      if (record == null) {
        firstBad = Math.min(firstBad, from);
      } else if (from == 0) {
        if (number(record, "version") != VERSION) {
          throw new ErrnoException(EINVAL, "it is of a later version of ctfs");
        }
        wholeUpTo = to + 1 + number(record, "snapshot");
      } else if (record.find("synced").isPresent()) {
        wholeUpTo = Math.max(wholeUpTo, number(record, "synced"));
      } else if (from < firstBad) {
        reader.accept(record);
      }
    }
    if (firstBad < wholeUpTo) {
      throw new ErrnoException(EINVAL, "it is damaged or cut short at byte " + firstBad);
    }
  }

  interface Reader {
    void accept(TextRecord record) throws ErrnoException;
  }

  static long number(TextRecord record, String key) throws ErrnoException {
    return Numbers.parseUnsigned(record.get(key));
  }

  private static @Nullable TextRecord parse(byte[] bytes, int from, int to) throws ErrnoException {
    int text = from + CHECKSUM_DIGITS + 1;
    return text < to && new String(bytes, from, text - from, US_ASCII).equals(sum(bytes, text, to))
        ? TextRecord.parse(new String(bytes, text, to - text, US_ASCII))
        : null;
  }

  private static String sum(byte[] bytes, int from, int to) {
    var checksum = new CRC32C();
    checksum.update(bytes, from, to - from);
    return HexFormat.of().toHexDigits((int) checksum.getValue()) + " ";
  }

  private static void format(TextRecord record, ByteArrayOutputStream to) {
    byte[] line = record.asLine().getBytes(US_ASCII);
    to.writeBytes(sum(line, 0, line.length).getBytes(US_ASCII));
    to.writeBytes(line);
  }

  /** Adds a record in memory, and returns the place after it. */
  long append(TextRecord record) {
    if (lastToldSynced < synced) {
      lastToldSynced = synced;
      format(new TextRecord().put("synced", synced - start), unwritten);
    }
    format(record, unwritten);
    return end();
  }

  long end() {
    return written + unwritten.size();
  }

  /** Hands the host what has been appended. After a failure, the next call tries the same again. */
  void write() throws IOException {
    if (unwritten.size() > 0) {
      file.write(ByteBuffer.wrap(unwritten.toByteArray()), written - start);
      written = end();
      unwritten.reset();
    }
  }

  boolean isSyncedUpTo(long place) {
    return place <= synced;
  }

  /** Called without the volume's lock, between {@link #write} and {@link #markSynced}. */
  void sync() throws IOException {
    file.sync();
  }

  void markSynced(long place) {
    synced = Math.max(synced, place);
  }

  boolean hasDoubled() {
    return end() - snapshotEnd > snapshotEnd - start + SLACK;
  }

  /** Starts again, durably, with the records that the source gives. */
  void replace(Consumer<Consumer<TextRecord>> source) throws IOException {
    var snapshot = new ByteArrayOutputStream();
    source.accept(record -> format(record, snapshot));
    var whole = new ByteArrayOutputStream(snapshot.size() + 64);
    format(new TextRecord().put("version", VERSION).put("snapshot", snapshot.size()), whole);
    snapshot.writeTo(whole);
    file.replace(ByteBuffer.wrap(whole.toByteArray()));
    start = end();
    unwritten.reset();
    written = start + whole.size();
    snapshotEnd = written;
    lastToldSynced = written;
    file.sync();
    synced = written;
  }
}
