package io.ctfs.kernel.disk;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.Sizes;
import io.ctfs.kernel.text.TextRecord;
import java.math.BigDecimal;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/** The {@code key=value} words of a command. Each refusal names the key. */
final class Keys {

  private static final Pattern FRACTION = Pattern.compile("[0-9]{1,40}|[0-9]{0,40}\\.[0-9]{1,40}");

  interface Parser<T> {
    T parse(String value) throws ErrnoException;
  }

  private final TextRecord pairs;

  /** Takes the arguments from {@code first} on. */
  Keys(Command command, int first, List<String> known) throws ErrnoException {
    pairs = command.pairsFrom(first);
    for (String key : pairs.pairs().keySet()) {
      if (!known.contains(key)) {
        throw new ErrnoException(EINVAL, Names.unknown("key", key, known));
      }
    }
    Set<String> seen = new HashSet<>();
    for (String word : command.pairWordsFrom(first)) {
      String key = word.substring(0, word.indexOf('='));
      if (!seen.add(key)) {
        throw new ErrnoException(EINVAL, key + " is given twice");
      }
    }
  }

  boolean isEmpty() {
    return pairs.pairs().isEmpty();
  }

  <T> Optional<T> find(String key, Parser<T> parser) throws ErrnoException {
    Optional<String> value = pairs.find(key);
    try {
      return value.isEmpty() ? Optional.empty() : Optional.of(parser.parse(value.get()));
    } catch (ErrnoException e) {
      throw new ErrnoException(e.errno(), key + ": " + e.why());
    }
  }

  Optional<Long> number(String key, long least) throws ErrnoException {
    return atLeast(key, least, Numbers::parseUnsigned);
  }

  Optional<Long> size(String key, long least) throws ErrnoException {
    return atLeast(key, least, Sizes::parse);
  }

  private Optional<Long> atLeast(String key, long least, Parser<Long> parser)
      throws ErrnoException {
    return find(
        key,
        word -> {
          long number = parser.parse(word);
          if (number < least) {
            throw new ErrnoException(
                EINVAL, word + " is not from " + least + " to " + Long.MAX_VALUE);
          }
          return number;
        });
  }

  Optional<BigDecimal> rate() throws ErrnoException {
    return find(
        "rate",
        word -> {
          BigDecimal rate =
              FRACTION.matcher(word).matches() ? new BigDecimal(word) : BigDecimal.TEN;
          if (rate.compareTo(BigDecimal.ONE) > 0) {
            throw new ErrnoException(
                EINVAL, "'" + word + "' is not a fraction from 0 to 1, such as 0.01");
          }
          return rate;
        });
  }

  Optional<Long> seed() throws ErrnoException {
    return find("seed", Numbers::parseUnsigned);
  }

  long sector() throws ErrnoException {
    long bytes = size("sector", Io.SECTOR).orElse((long) Io.SECTOR);
    if (bytes % Io.SECTOR != 0) {
      throw new ErrnoException(
          EINVAL, "sector: " + bytes + " is not a multiple of " + Io.SECTOR + ", such as 4KiB");
    }
    return bytes;
  }

  Keep keep() throws ErrnoException {
    return find("keep", word -> Names.parse(Keep.class, word)).orElse(Keep.NONE);
  }
}
