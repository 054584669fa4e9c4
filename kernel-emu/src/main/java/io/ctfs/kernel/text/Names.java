package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Visible;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.StringJoiner;

/** Enum constants as lower-case names, and sets of them as names joined by commas. */
public final class Names {
  private static final String EMPTY_SET = "none";

  private Names() {}

  public static String of(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }

  /** The names in the order of their declaration, or {@code none}. */
  public static String of(Collection<? extends Enum<?>> set) {
    Enum<?>[] constants = set.toArray(new Enum<?>[0]);
    Arrays.sort(constants);
    var names = new StringJoiner(",").setEmptyValue(EMPTY_SET);
    for (Enum<?> constant : constants) {
      names.add(of(constant));
    }
    return names.toString();
  }

  public static String onOff(boolean on) {
    return on ? "on" : "off";
  }

  /** A name in any letter case, with or without the enum's {@link CPrefix}. */
  public static <E extends Enum<E>> E parse(Class<E> type, String name) throws ErrnoException {
    String bare = withoutPrefix(type, name);
    E[] constants = type.getEnumConstants();
    for (E constant : constants) {
      if (constant.name().equalsIgnoreCase(bare)) {
        return constant;
      }
    }
    throw new ErrnoException(
        EINVAL, unknown("name", name, bare, Arrays.stream(constants).map(Names::of).toList()));
  }

  private static String withoutPrefix(Class<?> type, String name) {
    CPrefix prefixes = type.getAnnotation(CPrefix.class);
    if (prefixes != null) {
      for (String prefix : prefixes.value()) {
        if (name.regionMatches(true, 0, prefix, 0, prefix.length())) {
          return name.substring(prefix.length());
        }
      }
    }
    return name;
  }

  public static <E extends Enum<E>> Set<E> parseSet(Class<E> type, String names)
      throws ErrnoException {
    Set<E> set = EnumSet.noneOf(type);
    if (!names.equalsIgnoreCase(EMPTY_SET)) {
      for (String name : names.split(",", -1)) {
        set.add(parse(type, name.strip()));
      }
    }
    return Collections.unmodifiableSet(set);
  }

  public static boolean parseOnOff(String word) throws ErrnoException {
    return switch (word.toLowerCase(Locale.ROOT)) {
      case "on" -> true;
      case "off" -> false;
      default -> throw new ErrnoException(EINVAL, "'" + word + "' is neither on nor off");
    };
  }

  /** Says that a word is unknown, and what could stand in its place. */
  public static String unknown(String kind, String word, Collection<String> known) {
    return unknown(kind, word, word, known);
  }

  private static String unknown(String kind, String word, String bare, Collection<String> known) {
    return "unknown "
        + kind
        + " '"
        + Visible.of(word)
        + "' (expected one of: "
        + String.join(", ", known)
        + ")"
        + Spelling.nearest(bare, known).map(Names::suggesting).orElse("");
  }

  /** The end of a message that offers another word. */
  public static String suggesting(String name) {
    return "; did you mean '" + name + "'?";
  }

  /** Whether a dotted class name fits a pattern, in which * stands for any run of characters. */
  public static boolean matches(String pattern, String name) {
    String[] parts = pattern.split("\\*", -1);
    if (!name.startsWith(parts[0])) {
      return false;
    }
    int at = parts[0].length();
    for (int i = 1; i < parts.length - 1; i++) {
      at = name.indexOf(parts[i], at);
      if (at < 0) {
        return false;
      }
      at += parts[i].length();
    }
    String last = parts[parts.length - 1];
    return parts.length == 1
        ? name.equals(pattern)
        : name.endsWith(last) && name.length() - last.length() >= at;
  }
}
