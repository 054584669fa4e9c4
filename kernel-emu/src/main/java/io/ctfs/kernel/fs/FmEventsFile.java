package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.fm.FmLogs;
import io.ctfs.kernel.text.TextRecord;
import java.util.Map;
import java.util.Optional;

/** {@code fm/events}: each ereport and list event, from the open on. */
final class FmEventsFile extends StreamFile {
  private final FmLogs logs;
  private long last;

  FmEventsFile(Opening opening, FmLogs logs) {
    super(opening);
    this.logs = logs;
    this.last = logs.last();
  }

  @Override
  Optional<TextRecord> next(Caller caller, boolean nonBlocking) throws ErrnoException {
    Map.Entry<Long, TextRecord> event = logs.after(last).orElseThrow(() -> nothingYet(nonBlocking));
    TextRecord record = new TextRecord().putAll(translated(event.getValue(), caller));
    if (event.getKey() > last + 1) {
      record.put("lost", event.getKey() - last - 1);
    }
    last = event.getKey();
    return Optional.of(record);
  }

  @Override
  boolean isReadable() {
    return logs.last() > last;
  }

  @Override
  WaitQueue waiters() {
    return logs.readers();
  }
}
