package io.ctfs.kernel.crashtest;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.extent.Extent;
import io.ctfs.kernel.text.Percent;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;

/** Puts one cause into words, for all three reports. Steps are events, counted from 1. */
final class Explanation {
  private static final int MOST_STEPS = 4;
  private static final int MOST_LINES_OF_WORK = 3;
  private static final int MOST_LINES_OF_CHECK = 10;
  private static final int LONGEST_LINE = 200;

  /**
   * One labelled part of it.
   *
   * @param quoted what a command has printed
   */
  record Part(String label, List<String> lines, List<String> quoted) {
    Part(String label, List<String> lines) {
      this(label, lines, List.of());
    }
  }

  private final Timeline timeline;
  private final Recording recording;
  private final Calls calls;
  private final Cause cause;
  private final Finding finding;
  private final CrashState state;

  Explanation(Report report, Cause cause) {
    this.cause = cause;
    timeline = report.timeline;
    recording = timeline.recording();
    calls = new Calls(recording, report.settings.folder());
    finding = cause.example();
    state = finding.state();
  }

  String title() {
    return titleOf(finding);
  }

  private String titleOf(Finding one) {
    if (one.kind() == Finding.Kind.NOT_SHRUNK) {
      return "not shrunk, since the test ended first";
    } else if (one.last() < 0) {
      return "the check fails on what the setup has left";
    }
    String last = calls.of(one.last());
    return switch (one.kind()) {
      case MISSING_SYNC -> {
        List<String> targets = targetsOf(one);
        yield listOf(targets)
            + (targets.size() == 1 ? " is" : " are")
            + " not synced before "
            + last;
      }
      case TORN_WRITE -> last + (isGrown(one) ? " can leave zeros" : " can be torn");
      case FAILED_SYNC -> "a failed fsync has dropped data by the time of " + last;
      default ->
          last
              + (isOutput(one.last()) ? " comes before " : " must happen together with ")
              + calls.of(one.until() - 1);
    };
  }

  private static boolean isGrown(Finding one) {
    CrashState.Tear tear = one.state().tear();
    return tear != null && tear.grown();
  }

  private boolean isOutput(int event) {
    return recording.get(event).type() == Event.Type.OUTPUT;
  }

  private List<String> targetsOf(Finding one) {
    return unsynced(one).mapToObj(calls::syncTargetOf).distinct().toList();
  }

  private static IntStream unsynced(Finding one) {
    return one.state().culprits().stream().filter(event -> event != one.last());
  }

  private static String listOf(List<String> names) {
    int shown = Math.min(MOST_STEPS, names.size() - 1);
    return shown == 0
        ? names.get(0)
        : String.join(", ", names.subList(0, shown))
            + " and "
            + (shown == names.size() - 1 ? names.get(shown) : names.size() - shown + " more");
  }

  /** The lost changes, and the torn one. */
  List<Integer> lost() {
    BitSet all = state.culprits();
    all.or(state.lost());
    return all.stream().boxed().toList();
  }

  /** The later changes that have overtaken the lost ones. With none lost, the last change. */
  List<Integer> reached() {
    int first = lost().isEmpty() ? Math.max(0, finding.last()) : lost().get(0);
    return changes(first, state.point())
        .filter(event -> !state.lost().get(event) && !state.isTorn(event))
        .boxed()
        .toList();
  }

  /** The changes after which the check would pass again. */
  List<Integer> notYetMade() {
    return changes(state.point(), finding.until()).boxed().toList();
  }

  private IntStream changes(int from, int to) {
    return IntStream.range(from, to)
        .filter(event -> recording.get(event).type() == Event.Type.CHANGE);
  }

  String printed() {
    return Percent.text(recording.printedAt(state.point()));
  }

  String remedy() {
    int last = finding.last() + 1;
    return switch (finding.kind()) {
      case MISSING_SYNC -> missingSync();
      case TORN_WRITE ->
          "No sync prevents this: "
              + (isGrown(finding)
                  ? "a file's new size can reach the disk before its data."
                  : "a disk writes only one sector at a time, and a file's size apart from its data.")
              + " Have recovery notice a torn write, as by a checksum, or write a copy and rename it.";
      case FAILED_SYNC ->
          "No later sync prevents this: data whose fsync has failed never reaches the disk. Write it again, or give up.";
      case NOT_SHRUNK -> "Unknown. Mend any other cause, and test again.";
      case NOT_ATOMIC ->
          last == 0
              ? "No sync prevents this. Have the check accept the state before the work, as long as nothing has been printed."
              : notAtomic(last, finding.until());
    };
  }

  private String missingSync() {
    int[] culprits = unsynced(finding).toArray();
    int newest = culprits[culprits.length - 1];
    String advice =
        "%s %s after step %d and before step %d."
            .formatted(
                recording.get(newest).actor().throughMap() ? "msync" : "fsync",
                listOf(targetsOf(finding)),
                newest + 1,
                finding.last() + 1);
    OptionalInt late = timeline.syncOf(newest);
    return late.isEmpty()
        ? advice
        : advice + " The sync in step " + (late.getAsInt() + 1) + " comes too late.";
  }

  private String notAtomic(int first, int last) {
    if (isOutput(first - 1) && recording.get(last - 1).actor().throughMap()) {
      return "msync %s before step %d. Its stores left the map only in step %d."
          .formatted(recording.get(last - 1).path(), first, last);
    } else if (isOutput(first - 1)) {
      return "No sync prevents this. Print only once step " + last + " has been made and synced.";
    } else if (isOutput(last - 1)) {
      return "No sync prevents this: a crash can come between a change and the line that tells of it."
          + " Have the check accept work that was done but not yet printed.";
    }
    return ("No sync prevents this: a crash can come between steps %d and %d. Have recovery cope with"
            + " that, or write a copy and rename it.")
        .formatted(first, last);
  }

  /** Whether it blames a change that the work never syncs, as far as a volume can tell. */
  boolean blamesWhatIsNeverSynced() {
    return finding.kind() == Finding.Kind.MISSING_SYNC
        && unsynced(finding).anyMatch(event -> timeline.syncOf(event).isEmpty());
  }

  List<Part> parts() {
    List<Part> parts = new ArrayList<>();
    parts.add(
        new Part(
            "Power fails",
            List.of(
                finding.last() < 0
                    ? "before step 1"
                    : "after step " + state.point() + ", " + calls.of(finding.last()))));
    parts.add(
        new Part(
            "Printed",
            printed().isEmpty() ? List.of("nothing") : List.of(),
            lastLines(printed(), MOST_LINES_OF_WORK)));
    List<String> lost = new ArrayList<>(lost().isEmpty() ? List.of("nothing") : steps(lost()));
    if (!finding.minimal()) {
      lost.add("The loss of fewer may be enough.");
    }
    parts.add(new Part("Lost", lost));
    parts.add(new Part("On the disk", steps(reached())));
    parts.add(new Part("Not yet made", steps(notYetMade())));
    parts.add(new Part("Remedy", List.of(remedy())));
    parts.add(new Part("Likewise", likewise()));
    if (finding.kind() != Finding.Kind.NOT_SHRUNK) {
      parts.add(
          new Part(
              "Ordered",
              List.of(
                  finding.underOrdered()
                      ? "It can also happen under the ordered model, which is near to ext4 and XFS."
                      : "It does not happen under the ordered model, but POSIX allows it.")));
    }
    parts.add(
        new Part(
            "Check",
            List.of(finding.check().ending()),
            lastLines(finding.check().output(), MOST_LINES_OF_CHECK)));
    parts.removeIf(part -> part.lines().isEmpty() && part.quoted().isEmpty());
    return parts;
  }

  /** The other places in the work that have the same fault. */
  private List<String> likewise() {
    List<Finding> others =
        cause.places().stream().filter(other -> other.last() != finding.last()).toList();
    if (others.isEmpty() || finding.kind() == Finding.Kind.NOT_SHRUNK) {
      return List.of();
    }
    List<String> lines = new ArrayList<>();
    lines.add(
        (others.size() == 1 ? "after step " : "after steps ")
            + listOf(others.stream().map(other -> Integer.toString(other.last() + 1)).toList()));
    List<String> files =
        others.stream()
            .flatMap(other -> targetsOf(other).stream())
            .distinct()
            .filter(target -> !targetsOf(finding).contains(target))
            .toList();
    if (!files.isEmpty()) {
      lines.add("for " + listOf(files));
    }
    return lines;
  }

  /** The first few, and the last. */
  private List<String> steps(List<Integer> events) {
    if (events.size() <= MOST_STEPS + 1) {
      return events.stream().map(this::step).toList();
    }
    List<String> lines = new ArrayList<>(steps(events.subList(0, MOST_STEPS - 1)));
    lines.add("... " + (events.size() - MOST_STEPS) + " more");
    lines.add(step(events.get(events.size() - 1)));
    return lines;
  }

  private String step(int event) {
    String line =
        "step %d, %s, by %s"
            .formatted(event + 1, calls.of(event), recording.get(event).actor().name());
    if (!state.isTorn(event)) {
      return line;
    }
    List<Extent> kept = requireNonNull(state.tear()).kept();
    List<String> bytes = kept.stream().map(part -> part.start() + "-" + (part.end() - 1)).toList();
    return line
        + ", is torn: it keeps only "
        + (isGrown(finding) ? "the file's new size" + (kept.isEmpty() ? "" : ", and ") : "")
        + (kept.isEmpty() ? "" : "bytes " + listOf(bytes));
  }

  static List<String> lastLines(String text, int most) {
    List<String> all = text.lines().toList();
    List<String> last = new ArrayList<>(all.size() > most ? List.of("...") : List.of());
    all.subList(Math.max(0, all.size() - most), all.size())
        .forEach(line -> last.add(Calls.cut(line.replace('\t', ' '), LONGEST_LINE)));
    return last;
  }
}
