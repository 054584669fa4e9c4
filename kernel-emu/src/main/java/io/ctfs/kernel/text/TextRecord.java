package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOENT;

import io.ctfs.kernel.base.ErrnoException;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringTokenizer;
import java.util.stream.Collectors;

/** {@code key=value} pairs in a fixed order, percent-encoded on both sides. */
public final class TextRecord {

  private static final int USUAL_PAIR = 24;

  private final Map<String, String> pairs = new LinkedHashMap<>();

  /** Reads pairs that are separated by blanks or by line ends. */
  public static TextRecord parse(String text) throws ErrnoException {
    var record = new TextRecord();
    for (var words = new StringTokenizer(text); words.hasMoreTokens(); ) {
      String word = words.nextToken();
      int equals = word.indexOf('=');
      if (equals < 1) {
        throw new ErrnoException(EINVAL, "'" + word + "' is not of the form key=value");
      }
      record.put(
          Percent.decode(word.substring(0, equals)), Percent.decode(word.substring(equals + 1)));
    }
    return record;
  }

  public TextRecord put(String key, String value) {
    pairs.put(key, value);
    return this;
  }

  public TextRecord put(String key, long value) {
    return put(key, Long.toString(value));
  }

  public TextRecord put(String key, Enum<?> value) {
    return put(key, Names.of(value));
  }

  public TextRecord put(String key, Collection<? extends Enum<?>> set) {
    return put(key, Names.of(set));
  }

  /** A list of items that may hold commas but no blanks, such as device paths. */
  public TextRecord putWords(String key, List<?> items) {
    return put(key, items.stream().map(Object::toString).collect(Collectors.joining(" ")));
  }

  /** Numbers joined by commas, or {@code none}. */
  public TextRecord putIds(String key, List<Integer> ids) {
    return put(
        key,
        ids.isEmpty()
            ? "none"
            : ids.stream().map(String::valueOf).collect(Collectors.joining(",")));
  }

  public TextRecord remove(String key) {
    pairs.remove(key);
    return this;
  }

  public TextRecord putAll(TextRecord other) {
    pairs.putAll(other.pairs);
    return this;
  }

  public Map<String, String> pairs() {
    return Collections.unmodifiableMap(pairs);
  }

  public Optional<String> find(String key) {
    return Optional.ofNullable(pairs.get(key));
  }

  /** The value, or ENOENT if the record lacks it. */
  public String get(String key) throws ErrnoException {
    return find(key).orElseThrow(() -> new ErrnoException(ENOENT, "'" + key + "' is not set"));
  }

  /** The whole record on one line, as in an event stream. */
  public String asLine() {
    return join(' ');
  }

  /** One pair a line, as in a status file. */
  public String asLines() {
    return join('\n');
  }

  private String join(char separator) {
    var out = new StringBuilder(USUAL_PAIR * pairs.size());
    for (var pair : pairs.entrySet()) {
      out.append(Percent.encode(pair.getKey())).append('=');
      out.append(Percent.encode(pair.getValue())).append(separator);
    }
    if (!out.isEmpty()) {
      out.setCharAt(out.length() - 1, '\n');
    }
    return out.toString();
  }
}
