package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.Command;

/** A read-only record: the status of a contract, a node or the daemon. */
final class StatusFile extends SnapshotFile {
  /** See {@link #prepare}. */
  interface Preparation {
    void run(Caller reader) throws ErrnoException;
  }

  private final View record;
  private final Preparation preparation;

  StatusFile(Opening opening, View record) {
    this(opening, record, reader -> {});
  }

  StatusFile(Opening opening, View record, Preparation preparation) {
    super(opening);
    this.record = record;
    this.preparation = preparation;
  }

  @Override
  void prepare(Caller reader) throws ErrnoException {
    preparation.run(reader);
  }

  @Override
  String snapshot(Caller reader) throws ErrnoException {
    return record.of(reader).asLines();
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    if (!command.verb().equals("get")) {
      throw command.unknown("get");
    }
    return get(command, record);
  }
}
