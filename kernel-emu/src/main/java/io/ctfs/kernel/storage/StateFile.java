package io.ctfs.kernel.storage;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;

/**
 * A file of the state folder: the line {@code format=NAME version=1}, then one record a line. A
 * damaged file stops the start-up, so it is never overwritten.
 */
public final class StateFile {
  private static final String VERSION = "1";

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

  public StateFile(Storage storage, String name) {
    this(storage, name, name);
  }

  /** For one of several files that have the same format. */
  public StateFile(Storage storage, String name, String format) {
    this.storage = storage;
    this.name = name;
    this.format = format;
  }

  boolean isInMemory() {
    return storage.isInMemory();
  }

  public <T> List<T> load(Decoder<T> decoder) throws SetupException {
    return load(text -> text, decoder);
  }

  /** Loads a file that is appended to, without a last line that was cut short. */
  public <T> List<T> loadWholeLines(Decoder<T> decoder) throws SetupException {
    return load(text -> text.substring(0, text.lastIndexOf('\n') + 1), decoder);
  }

  private <T> List<T> load(UnaryOperator<String> trim, Decoder<T> decoder) throws SetupException {
    try {
      return decode(storage.read(name).map(trim), decoder);
    } catch (IOException e) {
      throw new SetupException("cannot read " + storage.describe(name), e);
    } catch (OutOfMemoryError e) {
      throw new SetupException(
          "cannot read %s: it does not fit in Java's heap; raise -Xmx, or move the file away"
              .formatted(storage.describe(name)));
    }
  }

  private <T> List<T> decode(Optional<String> text, Decoder<T> decoder) throws SetupException {
    if (text.isEmpty()) {
      return List.of();
    }
    Iterator<String> lines = text.get().lines().iterator();
    List<T> values = new ArrayList<>();
    int line = 0;
    try {
      requireHeader(lines.hasNext() ? lines.next() : "");
      for (line = 1; lines.hasNext(); line++) {
        String next = lines.next();
        if (!next.isBlank()) {
          values.add(decoder.decode(TextRecord.parse(next)));
        }
      }
    } catch (ErrnoException e) {
      throw new SetupException(
          "%s:%d: %s; the file is untouched: mend it, or move it away"
              .formatted(storage.describe(name), line + 1, Journal.printable(e.why())));
    }
    return values;
  }

  public void save(List<TextRecord> records) throws ErrnoException {
    write(storage::write, header(), records);
  }

  /** As {@link #save}, for a caller that puts the failure in its own words. */
  void store(List<TextRecord> records) throws IOException {
    storage.write(name, text(header(), records));
  }

  /** See {@link Storage#writeUnsynced}. */
  public void saveUnsynced(List<TextRecord> records) throws ErrnoException {
    write(storage::writeUnsynced, header(), records);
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

  private String header() {
    return new TextRecord().put("format", format).put("version", VERSION).asLine();
  }

  private void requireHeader(String line) throws ErrnoException {
    if (!line.startsWith("format=" + format + " version=")) {
      throw new ErrnoException(EINVAL, "the first line must be '" + header().strip() + "'");
    }
    String version = TextRecord.parse(line).get("version");
    if (!version.equals(VERSION)) {
      throw new ErrnoException(
          EINVAL, "this ctfs reads version " + VERSION + ", not version " + version);
    }
  }
}
