package io.ctfs.kernel.base;

import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * How messages name a process, as in {@code sh (pid 4711, 7 in zone 3)}. A message is worded once,
 * for zone 0, and outlives the process. So a label has all that is needed to word it for any zone.
 */
public final class ProcessLabels {
  /** The end of a long message may have been cut off. */
  private static final String PIDS = "\\(pid [0-9][0-9, inzoe]*\\)?";

  private static final Pattern LABEL = Pattern.compile(PIDS);
  private static final Pattern HELD = Pattern.compile("contract \\d+ of (.{0,128}?" + PIDS + ")");
  private static final Pattern INNER = Pattern.compile(", (\\d+) in zone (\\d+)(?=[,)])");

  private static final Pattern GLOBAL = Pattern.compile("\\(pid (\\d{1,9})[0-9, inzoe]*\\)\\z");

  private ProcessLabels() {}

  public static String of(String command, Pids pids) {
    var label = new StringBuilder(command).append(" (pid ").append(pids.global());
    for (int i = 0; i < pids.zone().depth(); i++) {
      label.append(", ").append(pids.inner().get(i));
      label.append(" in zone ").append(pids.zone().path().get(i));
    }
    return label.append(')').toString();
  }

  /** The pid in zone 0, if this is the label of a process. */
  public static Optional<Integer> pidOf(String label) {
    return GLOBAL.matcher(label).results().findFirst().map(pid -> Integer.valueOf(pid.group(1)));
  }

  /** Names a contract by its holder. */
  public static String ofContract(int id, String holder) {
    return "contract " + id + " of " + holder;
  }

  /** Whether the first process that a message names is in this zone, or below it. */
  public static boolean concerns(String message, Zone zone) {
    if (zone.isGlobal()) {
      return true;
    }
    Matcher label = LABEL.matcher(message);
    return label.find() && pidIn(label.group(), zone).isPresent();
  }

  /** The message with the pids of this zone, and without the ids of what lies outside it. */
  public static String translate(String message, Zone zone) {
    if (zone.isGlobal() || !message.contains("(pid ")) {
      return message;
    }
    return LABEL
        .matcher(HELD.matcher(message).replaceAll(held -> translateContract(held, zone)))
        .replaceAll(
            label ->
                pidIn(label.group(), zone)
                    .map(pid -> "(pid " + pid + ")")
                    .orElse("(outside this zone)"));
  }

  private static String translateContract(MatchResult held, Zone zone) {
    return Matcher.quoteReplacement(
        concerns(held.group(1), zone) ? held.group() : "a contract of " + held.group(1));
  }

  private static Optional<String> pidIn(String label, Zone zone) {
    return INNER
        .matcher(label)
        .results()
        .filter(level -> level.group(2).equals(Integer.toString(zone.id())))
        .map(level -> level.group(1))
        .findFirst();
  }
}
