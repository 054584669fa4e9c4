package io.ctfs.kernel.storage;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A file of the state folder: the line {@code format=NAME version=1 records=N}, then one record a
 * line. A damaged file stops the start-up, so it is never overwritten.
 *
 * <p>A file proves that it is whole by having those N records, each with the end of its line. More
 * may have been appended. The releases before 0.3.0 wrote no count, and they ignore it.
 */
public final class StateFile {
  private static final Logger LOG = LoggerFactory.getLogger(StateFile.class);
  private static final String VERSION = "1";
  private static final String RECORDS = "records";

  /** Turns a record into a value, or says what is wrong with it. */
  public interface Decoder<T> {
    T decode(TextRecord record) throws ErrnoException;
  }

  private interface Writer {
    void write(String name, String text) throws IOException;
  }

  private final Storage storage;
  private final String name;
  private final String format;
  private final String moveAway;

  public StateFile(Storage storage, String name) {
    this(storage, name, name);
  }

  /** For one of several files that have the same format. */
  public StateFile(Storage storage, String name, String format) {
    this(storage, name, format, "move it away");
  }

  private StateFile(Storage storage, String name, String format, String moveAway) {
    this.storage = storage;
    this.name = name;
    this.format = format;
    this.moveAway = moveAway;
  }

  /** The same file. Whoever is advised to move it away is told that this will follow. */
  public StateFile withoutWhich(String consequence) {
    return new StateFile(storage, name, format, "move it away, and then " + consequence);
  }

  /** Whether there is anything under its name, damaged or not. */
  public boolean exists() {
    try {
      return storage.read(name).isPresent();
    } catch (IOException | OutOfMemoryError unreadable) {
      return true;
    }
  }

  boolean isInMemory() {
    return storage.isInMemory();
  }

  /** Loads a file that is replaced whole. If it has no count, it is given one. */
  public <T> List<T> load(Decoder<T> decoder) throws SetupException {
    return load(/* appended= */ false, decoder);
  }

  /** Loads a file that is appended to, without an appended last line that was cut short. */
  public <T> List<T> loadWholeLines(Decoder<T> decoder) throws SetupException {
    return load(/* appended= */ true, decoder);
  }

  private <T> List<T> load(boolean appended, Decoder<T> decoder) throws SetupException {
    try {
      Optional<String> text = storage.read(name);
      return text.isEmpty() ? List.of() : decode(text.get(), appended, decoder);
    } catch (Storage.NotAStateFileException e) {
      throw damaged(storage.describe(name), IoErrors.words(e));
    } catch (IOException e) {
      throw new SetupException("cannot read " + storage.describe(name), e);
    } catch (OutOfMemoryError e) {
      throw new SetupException(
          "cannot read %s: it does not fit in Java's heap; raise -Xmx, or %s"
              .formatted(storage.describe(name), moveAway));
    }
  }

  private <T> List<T> decode(String text, boolean appended, Decoder<T> decoder)
      throws SetupException {
    String whole = text.substring(0, text.lastIndexOf('\n') + 1);
    Iterator<String> lines = whole.lines().iterator();
    List<T> values = new ArrayList<>();
    int line = 1;
    try {
      Optional<Long> count = readHeader(lines.hasNext() ? lines.next() : text);
      for (line = whole.isEmpty() ? 1 : 2; lines.hasNext(); line++) {
        String next = lines.next();
        if (!next.isBlank()) {
          values.add(decoder.decode(TextRecord.parse(next)));
        }
      }
      if (whole.isEmpty() || (!appended && whole.length() < text.length())) {
        throw new ErrnoException(EINVAL, "it is cut short, within this line");
      }
      if (count.isPresent() && Long.compareUnsigned(values.size(), count.get()) < 0) {
        throw new ErrnoException(
            EINVAL,
            "it is cut short: its first line says records=%s, and it has %d"
                .formatted(Long.toUnsignedString(count.get()), values.size()));
      }
      if (!appended && !count.equals(Optional.of((long) values.size()))) {
        recount(whole, values.size());
      }
    } catch (ErrnoException e) {
      throw damaged(storage.describe(name) + ":" + line, e.why());
    }
    return values;
  }

  private SetupException damaged(String where, String why) {
    return new SetupException(
        "%s: %s; the file is untouched: restore or mend it, or %s"
            .formatted(where, Journal.printable(why), moveAway));
  }

  /** For a file of an early release, or one that a user has added to. */
  private void recount(String text, int records) {
    try {
      storage.write(name, header(records) + text.substring(text.indexOf('\n') + 1));
    } catch (IOException e) {
      LOG.warn("cannot count the records of {}: {}", storage.describe(name), IoErrors.words(e));
    }
  }

  public void save(List<TextRecord> records) throws ErrnoException {
    write(storage::write, header(records.size()), records);
  }

  /** As {@link #save}, for a caller that puts the failure in its own words. */
  void store(List<TextRecord> records) throws IOException {
    storage.write(name, text(header(records.size()), records));
  }

  /** See {@link Storage#writeUnsynced}. */
  public void saveUnsynced(List<TextRecord> records) throws ErrnoException {
    write(storage::writeUnsynced, header(records.size()), records);
  }

  /** See {@link Storage#append}. */
  public void append(List<TextRecord> records) throws ErrnoException {
    write(storage::append, "", records);
  }

  private void write(Writer writer, String start, List<TextRecord> records) throws ErrnoException {
    try {
      writer.write(name, text(start, records));
    } catch (IOException e) {
      throw IoErrors.refusal("cannot write " + storage.describe(name), e);
    }
  }

  private static String text(String start, List<TextRecord> records) {
    var text = new StringBuilder(start);
    records.forEach(record -> text.append(record.asLine()));
    return text.toString();
  }

  private String header(int records) {
    return new TextRecord()
        .put("format", format)
        .put("version", VERSION)
        .put(RECORDS, records)
        .asLine();
  }

  /** Returns its count of records. */
  private Optional<Long> readHeader(String line) throws ErrnoException {
    String start = "format=" + format + " version=";
    if (!line.startsWith(start)) {
      throw new ErrnoException(EINVAL, "the first line must be '" + start + VERSION + "'");
    }
    TextRecord header = TextRecord.parse(line);
    String version = header.get("version");
    if (!version.equals(VERSION)) {
      throw new ErrnoException(
          EINVAL, "this ctfs reads version " + VERSION + ", not version " + version);
    }
    Optional<String> count = header.find(RECORDS);
    return count.isEmpty() ? Optional.empty() : Optional.of(Numbers.parseUnsigned(count.get()));
  }
}
