package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EIDRM;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.UnfinishedException;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.contract.EventReader;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.util.EnumSet;
import java.util.Optional;
import java.util.Set;

/** {@code events}, {@code bundle} and {@code pbundle}. */
final class EventFile extends StreamFile {
  /** The arguments of {@code next}. */
  private enum Option {
    CRITICAL,
    WAIT,
    NOWAIT
  }

  private final EventReader reader;

  /** Whether a shut queue shows without a blocking read: poll fires, and any read gives EIDRM. */
  private boolean reportsHangUp;

  EventFile(Opening opening, EventReader reader) {
    super(opening);
    this.reader = reader;
    onClose(reader::close);
  }

  /** An endpoint opens for reading, and for reading and writing so that a script can reset it. */
  static void requireMode(Set<Right> rights) throws ErrnoException {
    Node.requireMode(rights.contains(Right.READ) ? 0666 : 0444, rights);
  }

  @Override
  Step parse(Command command) throws ErrnoException {
    return switch (command.verb()) {
      case "reset" -> bare(command, caller -> reader.reset());
      case "reliable" -> bare(command, reader::makeReliable);
      case "hangup" -> bare(command, caller -> reportsHangUp = true);
      case "next" -> next(command);
      default -> throw command.unknown("reset", "reliable", "hangup", "next");
    };
  }

  private Query next(Command command) throws ErrnoException {
    Set<Option> options = EnumSet.noneOf(Option.class);
    for (String word : command.argumentsFrom(0)) {
      options.add(Names.parse(Option.class, word));
    }
    boolean nonBlocking =
        options.contains(Option.NOWAIT)
            || (opening.mode().nonBlocking() && !options.contains(Option.WAIT));
    return caller -> take(caller, options.contains(Option.CRITICAL), nonBlocking);
  }

  @Override
  Optional<TextRecord> next(Caller caller, boolean nonBlocking) throws ErrnoException {
    return Optional.of(take(caller, false, nonBlocking));
  }

  private TextRecord take(Caller caller, boolean criticalOnly, boolean nonBlocking)
      throws ErrnoException {
    Optional<TextRecord> event = reader.next(caller, criticalOnly);
    if (event.isPresent()) {
      return event.get();
    }
    if (reader.isOnEvent()) {
      throw new UnfinishedException();
    }
    if (reader.isShut() && (reportsHangUp || !nonBlocking)) {
      throw new ErrnoException(
          EIDRM, "no more events will come: the contract has died, or the process has exited");
    }
    throw nothingYet(nonBlocking);
  }

  @Override
  boolean isReadable() {
    return reader.isOnEvent() || (reportsHangUp && reader.isShut());
  }

  @Override
  WaitQueue waiters() {
    return reader.waiters();
  }
}
