package io.ctfs.contract;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.TextRecord;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringTokenizer;

/**
 * One record of a file of the tree, such as a line of {@code fm/faulty}. The file reference says
 * which keys each file has.
 *
 * @param pairs every key with its decoded value, in the file's order
 */
public record FileRecord(Map<String, String> pairs) {
  /** Copies the pairs. */
  public FileRecord {
    pairs = Collections.unmodifiableMap(new LinkedHashMap<>(pairs));
  }

  static FileRecord parse(String text) throws ContractException {
    try {
      return new FileRecord(TextRecord.parse(text).pairs());
    } catch (ErrnoException e) {
      throw Reply.notUnderstood(e.why());
    }
  }

  /** The records of a file that has one on each line. */
  static List<FileRecord> readAll(Transport transport, String file) throws ContractException {
    List<FileRecord> records = new ArrayList<>();
    for (var lines = new StringTokenizer(transport.read(file), "\n"); lines.hasMoreTokens(); ) {
      records.add(parse(lines.nextToken()));
    }
    return Collections.unmodifiableList(records);
  }

  /** Returns a key's value, or the empty string if the record lacks that key. */
  public String text(String key) {
    return pairs.getOrDefault(key, "");
  }

  /** Returns whether a key has this value. */
  public boolean is(String key, String value) {
    return text(key).equals(value);
  }

  /**
   * Returns a value that is a decimal number.
   *
   * @throws NumberFormatException if it is none, or does not fit in a long
   */
  public long number(String key) {
    return Long.parseLong(text(key));
  }

  /**
   * Returns a value that is a time.
   *
   * @throws java.time.DateTimeException if it is none
   */
  public Instant time(String key) {
    return Instant.parse(text(key));
  }

  /** Returns the members of a set, such as a node's {@code flags}, in the file's order. */
  public List<String> set(String key) {
    return is(key, "none") ? List.of() : split(key, ",");
  }

  /** Returns the items of a list that blanks separate, such as a case's {@code paths}. */
  public List<String> words(String key) {
    return split(key, " ");
  }

  /**
   * Returns a value that is itself a record, such as an ereport's {@code payload}.
   *
   * @throws ContractException EPROTO if it is none
   */
  public FileRecord nested(String key) throws ContractException {
    return parse(text(key));
  }

  private List<String> split(String key, String separator) {
    return text(key).isEmpty() ? List.of() : List.of(text(key).split(separator, -1));
  }
}
