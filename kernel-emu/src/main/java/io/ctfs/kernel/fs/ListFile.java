package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** A read-only list of records, one a line. */
class ListFile extends SnapshotFile {
  private final Supplier<List<TextRecord>> records;

  ListFile(Opening opening, Supplier<List<TextRecord>> records) {
    super(opening);
    this.records = records;
  }

  @Override
  String snapshot(Caller reader) {
    return records.get().stream()
        .map(record -> translated(record, reader).asLine())
        .collect(Collectors.joining());
  }
}
