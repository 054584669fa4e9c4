package io.ctfs.cli;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.TextRecord;
import java.time.Instant;
import java.util.List;
import java.util.Map;

/** One record from the mount. A key that it lacks reads as empty. */
record Row(Map<String, String> pairs) {
  static Row parse(String text) throws SetupException {
    try {
      return new Row(TextRecord.parse(text).pairs());
    } catch (ErrnoException e) {
      throw new SetupException("cannot understand the kernel's record: " + e.why());
    }
  }

  String get(String key) {
    return pairs.getOrDefault(key, "");
  }

  boolean is(String key, String value) {
    return get(key).equals(value);
  }

  long number(String key) {
    return Long.parseLong(get(key));
  }

  Instant time() {
    return Instant.parse(get("time"));
  }

  /** The members of a set. */
  List<String> set(String key) {
    return is(key, "none") ? List.of() : split(key, ",");
  }

  /** The items of a list of paths. */
  List<String> words(String key) {
    return split(key, " ");
  }

  private List<String> split(String key, String separator) {
    return get(key).isEmpty() ? List.of() : List.of(get(key).split(separator, -1));
  }
}
