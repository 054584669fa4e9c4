package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.fm.FaultManager;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.TextRecord;
import java.util.stream.Collectors;

/** {@code fm/faulty}: a line for each suspect of each open case. */
final class FaultyFile extends SnapshotFile {
  private final FaultManager faults;

  FaultyFile(Opening opening, FaultManager faults) {
    super(opening);
    this.faults = faults;
  }

  @Override
  String snapshot() {
    return faults.faulty().stream().map(TextRecord::asLine).collect(Collectors.joining());
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    throw new ErrnoException(EINVAL, "this file takes no commands");
  }
}
