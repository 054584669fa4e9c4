package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.volume.Step;
import java.util.ArrayList;
import java.util.List;

/** What all three reports say of the test as a whole. */
final class Summary {
  private Summary() {}

  static String verdictOf(Report report) {
    return !report.causes.isEmpty() ? "bad" : report.interrupted ? "none" : "good";
  }

  static String ofRecording(Report report) {
    Recording recording = report.timeline.recording();
    return "The work took %s: %s, %s and %s of output. The model is %s."
        .formatted(
            Calls.count(recording.size(), "step"),
            Calls.count(recording.count(Event.Type.CHANGE), "change"),
            Calls.count(recording.count(Event.Type.SYNC), "sync"),
            Calls.count(recording.count(Event.Type.OUTPUT), "line"),
            Names.of(report.settings.model()));
  }

  static String ofStates(Report report) {
    Report.Counts counts = report.counts;
    String found =
        "%s %s: %s."
            .formatted(
                report.interrupted ? "Interrupted after" : "Tried",
                Calls.count(counts.tried(), "crash state"),
                counts.bad() == 0
                    ? "none is bad"
                    : counts.bad()
                        + (counts.bad() == 1 ? " is" : " are")
                        + " bad, from "
                        + Calls.count(report.causes.size(), "cause"));
    if (counts.leftOut() == 0) {
      return found;
    }
    return found
        + (counts.exact() ? " Left out " : " Left out up to ")
        + counts.leftOut()
        + (report.interrupted ? "." : "; raise the limit or change the seed to try others.");
  }

  /** Where Linux or the work has kept something from the test, so that its verdict may mislead. */
  static List<String> notes(Report report) {
    Recording recording = report.timeline.recording();
    List<String> notes = new ArrayList<>();
    if (looksBuffered(recording)) {
      notes.add(
          "All of the work's output came after its last change. If it buffers its output, the check"
              + " has not seen what was promised earlier: flush each line.");
    }
    List<String> mapped =
        recording.events().stream()
            .filter(event -> event.actor().throughMap())
            .map(Event::path)
            .distinct()
            .toList();
    if (!mapped.isEmpty()) {
      notes.add(
          "The stores to a shared map, as of "
              + mapped.get(0)
              + ", count as made when Linux wrote them back, mostly at msync or munmap. It may do that earlier.");
    }
    if (report.causes.stream()
        .anyMatch(cause -> new Explanation(report, cause).blamesWhatIsNeverSynced())) {
      notes.add(
          "sync(2), syncfs(2) and a plain 'sync' never reach a volume. fsync and 'sync FILE' do.");
    }
    return notes;
  }

  private static boolean looksBuffered(Recording recording) {
    return recording.count(Event.Type.OUTPUT) > 1
        && recording.events().stream()
            .dropWhile(event -> event.type() != Event.Type.OUTPUT)
            .noneMatch(
                event ->
                    event.type() == Event.Type.CHANGE
                        && !event.actor().throughMap()
                        && !isRemoval(event));
  }

  /** A program that exits may flush its output first, and then remove its temporary files. */
  private static boolean isRemoval(Event event) {
    return event.step() instanceof Step.Names named && named.change().to() == null;
  }
}
