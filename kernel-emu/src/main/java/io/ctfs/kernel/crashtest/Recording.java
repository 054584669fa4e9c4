package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.text.Percent;
import java.nio.ByteBuffer;
import java.util.List;

/** All that the work did and printed, in order. */
record Recording(List<Event> events, ByteBuffer output) {
  int size() {
    return events.size();
  }

  Event get(int event) {
    return events.get(event);
  }

  ByteBuffer printedAt(int point) {
    return output.slice(0, point == 0 ? 0 : get(point - 1).printed());
  }

  /** What one event has printed. */
  String lineOf(int event) {
    return Percent.text(printedAt(event + 1).position(printedAt(event).limit()));
  }

  long count(Event.Type type) {
    return events.stream().filter(event -> event.type() == type).count();
  }
}
