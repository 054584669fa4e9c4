package io.ctfs.cli.common;

import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * A command line that has only flags without values, such as {@code -av --json}. Starting picocli
 * takes about as long as all the rest of a short command, so the commands that scripts call most
 * read such a line themselves. Any other line, and so every mistake, is left to {@link
 * OptionParser}.
 */
public final class PlainFlags {
  private final Set<String> given = new HashSet<>();

  /** Takes every word for a flag, or for several flags of one letter. */
  public PlainFlags(List<String> words) {
    for (String word : words) {
      if (word.length() > 2 && word.startsWith("-") && !word.startsWith("--")) {
        for (char letter : word.substring(1).toCharArray()) {
          given.add("-" + letter);
        }
      } else {
        given.add(word);
      }
    }
  }

  /** Returns whether this flag was given, and counts it as understood. */
  public boolean take(String flag) {
    return given.remove(flag);
  }

  /** Whether the line had nothing but the flags that were taken. */
  public boolean areAllTaken() {
    return given.isEmpty();
  }
}
