package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.contract.ContractType;
import io.ctfs.kernel.process.ProcessControl;
import io.ctfs.kernel.text.Command;
import java.util.stream.Stream;

/**
 * {@code process/template}. It also does the work of {@code proc/self} and {@code proc/ctl}, for a
 * client in a chroot that has only {@code contract/}, whose listing contract(4) fixes.
 */
final class ProcessTemplateFile<T> extends TemplateFile<T> {
  private final ProcessControl processes;

  ProcessTemplateFile(Opening opening, ContractType<T> type, ProcessControl processes) {
    super(opening, type);
    this.processes = processes;
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    return switch (command.verb()) {
      case "self" ->
          get(command, reader -> ProcDirectory.describeOpener(opening, reader, processes));
      case "signal" -> ProcDirectory.signal(command, processes);
      default -> super.parse(command);
    };
  }

  @Override
  Stream<String> verbs() {
    return Stream.concat(super.verbs(), Stream.of("self", "signal"));
  }
}
