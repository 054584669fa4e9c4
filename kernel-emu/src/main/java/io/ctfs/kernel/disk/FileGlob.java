package io.ctfs.kernel.disk;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * A pattern for paths in a volume, as a shell has them. {@code *}, {@code ?} and {@code [a-z]} stay
 * within one name, and {@code **} as a whole name stands for any number of them.
 *
 * <p>It is matched under the kernel's lock. So it is no regular expression, which could take for
 * ever.
 */
final class FileGlob {
  private static final int LONGEST = 1024;

  /** A pattern's part: either any run of items, or one item that passes the test. */
  private record Part<T>(boolean isRun, Predicate<T> accepts) {
    static <T> Part<T> run() {
      return new Part<>(true, any -> true);
    }
  }

  private final String text;
  private final List<Part<String>> names = new ArrayList<>();

  private FileGlob(String text) {
    this.text = text;
  }

  static FileGlob parse(String text) throws ErrnoException {
    if (text.length() > LONGEST) {
      throw new ErrnoException(EINVAL, "a pattern has at most " + LONGEST + " characters");
    }
    var glob = new FileGlob(text);
    for (String name : (text.startsWith("./") ? text.substring(2) : text).split("/", -1)) {
      if (name.isEmpty() || name.equals("..") || (name.equals(".") && !text.equals("."))) {
        throw new ErrnoException(
            EINVAL, "'" + text + "' must be a path from the top of the volume, such as wal/*");
      }
      List<Part<Integer>> letters = parseName(name.codePoints().toArray());
      glob.names.add(
          name.equals("**")
              ? Part.run()
              : new Part<>(false, found -> matches(letters, found.codePoints().boxed().toList())));
    }
    return glob;
  }

  private static List<Part<Integer>> parseName(int[] name) {
    List<Part<Integer>> parts = new ArrayList<>();
    for (int at = 0; at < name.length; at++) {
      int end = name[at] == '[' ? endOfSet(name, at) : -1;
      if (name[at] == '*') {
        parts.add(Part.run());
      } else if (name[at] == '?') {
        parts.add(new Part<>(false, any -> true));
      } else if (end > 0) {
        int[] set = Arrays.copyOfRange(name, at + 1, end);
        parts.add(new Part<>(false, letter -> isIn(set, letter)));
        at = end;
      } else {
        int plain = name[at] == '\\' && at + 1 < name.length ? name[++at] : name[at];
        parts.add(new Part<>(false, letter -> letter == plain));
      }
    }
    return parts;
  }

  private static boolean negates(int letter) {
    return letter == '!' || letter == '^';
  }

  private static int endOfSet(int[] name, int start) {
    int first = start + 1 < name.length && negates(name[start + 1]) ? start + 2 : start + 1;
    return IntStream.range(first + 1, name.length)
        .filter(at -> name[at] == ']')
        .findFirst()
        .orElse(-1);
  }

  private static boolean isIn(int[] set, int letter) {
    boolean negated = negates(set[0]);
    for (int at = negated ? 1 : 0; at < set.length; at++) {
      int low = set[at];
      if (at + 2 < set.length && set[at + 1] == '-') {
        at += 2;
      }
      if (low <= letter && letter <= set[at]) {
        return !negated;
      }
    }
    return negated;
  }

  /** After a mismatch only the latest run need take one item more. */
  private static <T> boolean matches(List<Part<T>> parts, List<T> items) {
    int part = 0;
    int lastRun = -1;
    int afterRun = 0;
    for (int item = 0; item < items.size(); ) {
      if (part < parts.size() && parts.get(part).isRun()) {
        lastRun = part++;
        afterRun = item;
      } else if (part < parts.size() && parts.get(part).accepts().test(items.get(item))) {
        part++;
        item++;
      } else if (lastRun >= 0) {
        part = lastRun + 1;
        item = ++afterRun;
      } else {
        return false;
      }
    }
    return parts.stream().skip(part).allMatch(Part::isRun);
  }

  /** The top folder's path is a dot, which no star stands for. */
  boolean matches(String path) {
    return path.equals(".")
        ? text.equals(".") || text.equals("**")
        : matches(names, List.of(path.split("/", -1)));
  }

  @Override
  public String toString() {
    return text;
  }
}
