package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.TextRecord;

/** A read-only record: the status of a contract, a process, a node or the daemon. */
abstract class StatusFile extends SnapshotFile {
  StatusFile(Opening opening) {
    super(opening);
  }

  /** One that has nothing to {@link #prepare}. */
  static StatusFile of(Opening opening, View record) {
    return new StatusFile(opening) {
      @Override
      TextRecord describe(Caller reader) throws ErrnoException {
        return record.of(reader);
      }
    };
  }

  /** Called under the lock. */
  abstract TextRecord describe(Caller reader) throws ErrnoException;

  @Override
  final String snapshot(Caller reader) throws ErrnoException {
    return describe(reader).asLines();
  }

  @Override
  final Step parse(Command command) throws ErrnoException {
    if (!command.verb().equals("get")) {
      throw command.unknown("get");
    }
    return get(command, this::describe);
  }
}
