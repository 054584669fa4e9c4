package io.ctfs.kernel.fm;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** A soft error rate discriminator: it fires when more than N events fall within a time T. */
final class Serd {
  /** One event: when it came, and its number in the error log. */
  private record Sighting(Duration time, long ereport) {}

  private final int count;
  private final Duration window;
  private final Deque<Sighting> sightings = new ArrayDeque<>();
  private boolean fired;

  Serd(int count, Duration window) {
    this.count = count;
    this.window = window;
  }

  /** Returns whether this event fires it. It fires once. */
  boolean record(Duration time, long ereport) {
    if (fired) {
      return false;
    }
    sightings.add(new Sighting(time, ereport));
    if (sightings.size() > count + 1) {
      sightings.remove();
    }
    fired =
        sightings.size() > count && time.minus(sightings.getFirst().time()).compareTo(window) <= 0;
    return fired;
  }

  /** The time since its last event. It must have had one. */
  Duration quietFor(Duration now) {
    return now.minus(sightings.getLast().time());
  }

  List<Long> ereports() {
    return sightings.stream().map(Sighting::ereport).distinct().toList();
  }
}
