package io.ctfs.fuse.process.connector;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A line of a trace.
 *
 * @param thread the one that was running
 * @param inInterrupt whether that thread only happened to be running
 * @param micros on the clock of {@link System#nanoTime}
 * @param fields all that follows the event's name
 */
record TraceRecord(int thread, boolean inInterrupt, long micros, String event, String fields) {
  /** The event of a record that stands for those that Linux has overwritten. */
  static final String LOST = "lost";

  /**
   * A command's name is its owner's to choose, newlines included. But it has at most 15 bytes,
   * which is too short to pass for the start of a line, of either kind.
   */
  private static final Pattern START =
      Pattern.compile(
          "(?md)^(?:.{0,16}?-(\\d+) +\\[\\d{3,}\\] (\\S{4,12}) +(\\d+)\\.(\\d{6}): (\\w+): "
              + "|CPU:\\d+ \\[LOST (?:\\d+ )?EVENTS\\]\n)");

  /**
   * No other column uses these letters. Theirs is the third, or the fourth on a real-time Linux.
   */
  private static final String INTERRUPT_FLAGS = "hHsZz";

  private static final int WIDTH_OF_NAME = 16;

  /** Whether a reading of trace_pipe starts as a record must. */
  static boolean isKnownFormat(String text) {
    Matcher start = START.matcher(text);
    // The line of its first record starts later if the command's name has a newline.
    return start.find() && start.start() <= WIDTH_OF_NAME;
  }

  /** Reads whole records, as trace_pipe gives them. */
  static List<TraceRecord> parse(String text) {
    List<TraceRecord> records = new ArrayList<>();
    List<MatchResult> starts = START.matcher(text).results().toList();
    for (int i = 0; i < starts.size(); i++) {
      MatchResult start = starts.get(i);
      int end = i + 1 < starts.size() ? starts.get(i + 1).start() : text.length();
      records.add(
          start.group(1) == null
              ? new TraceRecord(0, false, 0, LOST, "")
              : new TraceRecord(
                  Integer.parseInt(start.group(1)),
                  start.group(2).chars().anyMatch(flag -> INTERRUPT_FLAGS.indexOf(flag) >= 0),
                  Long.parseLong(start.group(3)) * 1_000_000 + Long.parseLong(start.group(4)),
                  start.group(5),
                  text.substring(start.end(), end)));
    }
    return records;
  }

  /** Its fields, if they start with this pattern. */
  Optional<MatchResult> match(Pattern pattern) {
    Matcher matcher = pattern.matcher(fields);
    return matcher.lookingAt() ? Optional.of(matcher) : Optional.empty();
  }
}
