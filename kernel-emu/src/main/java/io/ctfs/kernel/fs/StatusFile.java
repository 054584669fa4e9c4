package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.TextRecord;
import java.util.function.Supplier;

/** A read-only record: the status of a contract, a node or the daemon. */
final class StatusFile extends SnapshotFile {
  private final Supplier<TextRecord> record;
  private final KernelLock.Action preparation;

  StatusFile(Opening opening, Supplier<TextRecord> record) {
    this(opening, record, () -> {});
  }

  StatusFile(Opening opening, Supplier<TextRecord> record, KernelLock.Action preparation) {
    super(opening);
    this.record = record;
    this.preparation = preparation;
  }

  @Override
  void prepare() throws ErrnoException {
    preparation.run();
  }

  @Override
  String snapshot() {
    return record.get().asLines();
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    if (!command.verb().equals("get")) {
      throw command.unknown("get");
    }
    return get(command, record);
  }
}
