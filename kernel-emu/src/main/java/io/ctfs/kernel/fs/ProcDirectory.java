package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.process.ProcessControl;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.Signals;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** {@code proc/}: each process's contracts, and the way to signal a contract. */
final class ProcDirectory extends Directory {
  private final ProcessControl processes;

  ProcDirectory(Times times, ProcessControl processes) {
    super(times);
    this.processes = processes;
  }

  @Override
  List<String> namesFor(Caller caller) {
    return Stream.concat(
            Stream.of("self", "ctl"), processes.pids(caller).stream().map(String::valueOf))
        .toList();
  }

  @Override
  Optional<Node> childFor(Caller caller, String name) {
    return switch (name) {
      case "self" ->
          Optional.of(
              TextNode.forAnyone(
                  times(),
                  0444,
                  opening ->
                      StatusFile.of(
                          opening, reader -> describeOpener(opening, reader, processes))));
      case "ctl" -> Optional.of(TextNode.forAnyone(times(), 0222, SignalFile::new));
      default ->
          id(name)
              .filter(pid -> !caller.zone().isGlobal() || processes.exists(pid))
              .map(pid -> new ProcessNode(times(), processes, caller.zone(), pid));
    };
  }

  static TextRecord describeOpener(Opening opening, Caller reader, ProcessControl processes) {
    Pids pids = opening.caller().pids();
    return processes.describe(reader, pids.global(), pids.in(reader.zone()).orElse(0));
  }

  static CommandFile.Step signal(Command command, ProcessControl processes) throws ErrnoException {
    command.requireSize(2, 2, "CTID SIGNAL");
    long contract = Numbers.parseUnsigned(command.argument(0));
    int signal = Signals.parse(command.argument(1));
    return CommandFile.deed(caller -> processes.signal(caller, contract, signal));
  }

  private final class SignalFile extends CommandFile {
    SignalFile(Opening opening) {
      super(opening);
    }

    @Override
    Step parse(Command command) throws ErrnoException {
      if (!command.verb().equals("signal")) {
        throw command.unknown("signal");
      }
      return signal(command, processes);
    }
  }
}
