package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.volume.Change;
import io.ctfs.kernel.volume.Step;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.regex.Pattern;

/**
 * The bad states that call for the same remedy.
 *
 * @param example the simplest of its findings
 * @param findings one for each bad state that comes down to it
 */
record Cause(Finding example, List<Finding> findings) {
  /**
   * Numbers and hashes, by which the files of one kind differ. A hash's first byte may name a
   * folder, as in git.
   */
  private static final Pattern SERIAL = Pattern.compile("(?:[0-9a-f]{2}/)?[0-9a-fA-F]{8,}|[0-9]+");

  private static final Comparator<Finding> SIMPLEST =
      Comparator.comparing((Finding finding) -> !finding.underOrdered())
          .thenComparing(finding -> !finding.minimal())
          .thenComparing(finding -> finding.state().tear() != null)
          .thenComparing(finding -> finding.state().lost().cardinality())
          .thenComparing(Finding::last)
          .thenComparing(finding -> finding.state().culprits().length());

  /** Groups the findings, of which each bad state has one, in the order of the work. */
  static List<Cause> group(Recording recording, Collection<Finding> all) {
    Map<Long, String> finalPaths = new HashMap<>();
    for (Event event : recording.events()) {
      if (event.step() instanceof Step.Names named) {
        finalPaths.put(named.change().inode(), event.path());
      }
    }
    Map<List<Object>, List<Finding>> groups = new LinkedHashMap<>();
    for (Finding finding : all) {
      groups
          .computeIfAbsent(keyOf(finding, recording, finalPaths), key -> new ArrayList<>())
          .add(finding);
    }
    return groups.values().stream()
        .map(group -> new Cause(Collections.min(group, SIMPLEST), group))
        .sorted(
            Comparator.comparing((Cause cause) -> cause.example.kind() == Finding.Kind.NOT_SHRUNK)
                .thenComparing(cause -> cause.example.last())
                .thenComparing(Cause::example, SIMPLEST))
        .toList();
  }

  int states() {
    return findings.size();
  }

  /** One finding for each point to which its states have shrunk, in order. */
  List<Finding> places() {
    SortedMap<Integer, Finding> byPoint = new TreeMap<>();
    findings.stream()
        .sorted(SIMPLEST)
        .forEach(finding -> byPoint.putIfAbsent(finding.last(), finding));
    return List.copyOf(byPoint.values());
  }

  /** What must be synced, and before what kind of event. */
  private static List<Object> keyOf(
      Finding finding, Recording recording, Map<Long, String> finalPaths) {
    if (finding.kind() == Finding.Kind.NOT_SHRUNK || finding.last() < 0) {
      return List.of(finding.kind());
    }
    Set<String> unsynced = new HashSet<>();
    for (int culprit : finding.state().culprits().stream().toArray()) {
      Event event = recording.get(culprit);
      if (culprit != finding.last()) {
        unsynced.add(
            event.step() instanceof Step.Names
                ? SERIAL.matcher(Calls.folderOf(event.path())).replaceAll("#") + "/"
                : kindOfFile(event, finalPaths));
      }
    }
    Event last = recording.get(finding.last());
    return List.of(finding.kind(), unsynced, Calls.verbOf(last), kindOfFile(last, finalPaths));
  }

  /** A temporary file may have a random name, so it goes by the one that it ends up with. */
  private static String kindOfFile(Event event, Map<Long, String> finalPaths) {
    long inode =
        event.step() instanceof Step.Data data
            ? data.change().file()
            : event.step() instanceof Step.Names named ? named.change().inode() : Change.NONE;
    return SERIAL.matcher(finalPaths.getOrDefault(inode, event.path())).replaceAll("#");
  }
}
