package io.ctfs.kernel.text;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;
import java.util.function.ToIntFunction;

/** Helps a person to see what is wrong with a word. */
public final class Spelling {
  private static final int MOST_SLIPS = 2;

  private Spelling() {}

  /** The known word that this one is a slip of the hand away from, if there is one. */
  public static Optional<String> nearest(String word, Collection<String> known) {
    String typed = word.toLowerCase(Locale.ROOT);
    ToIntFunction<String> distance = name -> slips(typed, name.toLowerCase(Locale.ROOT));
    return known.stream()
        .filter(name -> Math.abs(name.length() - typed.length()) <= MOST_SLIPS)
        .filter(name -> distance.applyAsInt(name) <= Math.min(MOST_SLIPS, name.length() / 3))
        .min(Comparator.comparingInt(distance));
  }

  /** How many letters must be added, dropped, changed or swapped with a neighbour. */
  private static int slips(String from, String to) {
    int[][] cost = new int[from.length() + 1][to.length() + 1];
    for (int i = 0; i <= from.length(); i++) {
      for (int j = 0; j <= to.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int change = cost[i - 1][j - 1] + (from.charAt(i - 1) == to.charAt(j - 1) ? 0 : 1);
        cost[i][j] = Math.min(change, 1 + Math.min(cost[i - 1][j], cost[i][j - 1]));
        if (i > 1
            && j > 1
            && from.charAt(i - 1) == to.charAt(j - 2)
            && from.charAt(i - 2) == to.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], 1 + cost[i - 2][j - 2]);
        }
      }
    }
    return cost[from.length()][to.length()];
  }
}
