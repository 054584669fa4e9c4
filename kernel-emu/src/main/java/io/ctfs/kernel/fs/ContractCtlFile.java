package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.contract.Amendment;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Numbers;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** {@code TYPE/ID/ctl}: how a holder answers events, or gives its contract up. */
final class ContractCtlFile<T> extends CommandFile {
  private interface Answer {
    void give(Caller caller, long eventId) throws ErrnoException;
  }

  private final Contract<T> contract;

  ContractCtlFile(Opening opening, Contract<T> contract) {
    super(opening);
    this.contract = contract;
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    return switch (command.verb()) {
      case "ack" -> answer(command, contract::ack);
      case "nack" -> answer(command, contract::nack);
      case "qack" -> answer(command, contract::qack);
      case "newct" -> newct(command);
      case "abandon" -> bare(command, contract::abandon);
      case "adopt" -> bare(command, contract::adopt);
      default -> throw command.unknown("ack", "nack", "qack", "newct", "abandon", "adopt");
    };
  }

  private static Step answer(Command command, Answer answer) throws ErrnoException {
    long eventId = Numbers.parseUnsigned(command.only("EVID"));
    return deed(caller -> answer.give(caller, eventId));
  }

  private Step newct(Command command) throws ErrnoException {
    command.requireSize(1, Integer.MAX_VALUE, "EVID [term=value...]");
    long eventId = Numbers.parseUnsigned(command.argument(0));
    List<Amendment<T>> amendments = new ArrayList<>();
    for (var term : command.pairsFrom(1).pairs().entrySet()) {
      amendments.add(
          contract.type().amendment(term.getKey().toLowerCase(Locale.ROOT), term.getValue()));
    }
    return deed(caller -> contract.newct(caller, eventId, amendments));
  }
}
