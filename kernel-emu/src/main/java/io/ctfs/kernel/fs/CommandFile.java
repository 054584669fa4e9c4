package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.ProcessLabels;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.UnfinishedException;
import io.ctfs.kernel.base.WouldBlockException;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.TextRecord;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * A file that takes commands, by write or by ioctl. All the commands of one write are parsed before
 * any runs, so a misspelt one changes nothing. They then run in order, up to the first that fails.
 */
abstract class CommandFile extends OpenFile {
  /** A parsed command. It runs under the lock, and is run again for as long as it would block. */
  interface Step {
    TextRecord run(Caller caller) throws ErrnoException;

    /** What must be done first, without the lock. */
    default void prepare(Caller caller) throws ErrnoException {}

    /** Whether it is there for its record, which a write cannot return. */
    default boolean isQuery() {
      return false;
    }
  }

  /** A step that is there for its record. */
  interface Query extends Step {
    @Override
    default boolean isQuery() {
      return true;
    }
  }

  /** A command with no record to return. */
  interface Deed {
    void run(Caller caller) throws ErrnoException;
  }

  private record Parsed(Command command, Step step) {}

  private final CutLines cutLines;

  CommandFile(Opening opening) {
    super(opening);
    cutLines =
        new CutLines(
            opening,
            (request, caller, lines) ->
                runAll(request, caller, parseAll(caller, lines, false), false));
    onClose(cutLines::close);
  }

  /** Checks a command's form, and changes nothing. Called under the lock. */
  Step parse(Command command) throws ErrnoException {
    throw new ErrnoException(EINVAL, "this file takes no commands");
  }

  /**
   * Whether a write can wait as the ioctl does. Linux locks a file for the length of a write, so
   * one that waits holds up every other writer of that name, and they cannot even be killed.
   */
  boolean writesMayWait() {
    return false;
  }

  /** Does the slow part of an answer. Called without the lock, before an ioctl or a snapshot. */
  void prepare(Caller reader) throws ErrnoException {}

  /** A record with each process that its values name worded for the reader's zone. */
  static TextRecord translated(TextRecord record, Caller reader) {
    if (reader.zone().isGlobal()) {
      return record;
    }
    var copy = new TextRecord();
    record
        .pairs()
        .forEach((key, value) -> copy.put(key, ProcessLabels.translate(value, reader.zone())));
    return copy;
  }

  static Step deed(Deed deed) {
    return caller -> {
      deed.run(caller);
      return new TextRecord();
    };
  }

  /** A command that takes no argument. */
  static Step bare(Command command, Deed deed) throws ErrnoException {
    command.requireBare();
    return deed(deed);
  }

  @Override
  int serveWrite(Request request, ByteBuffer from, long offset) throws ErrnoException {
    opening.mode().require(Right.WRITE);
    int count = from.remaining();
    cutLines.write(request, from);
    return count;
  }

  @Override
  final void serveFlush(Request request) throws ErrnoException {
    cutLines.flush(request);
  }

  @Override
  final PendingCall<TextRecord> serveCall(Request request, String commands) throws ErrnoException {
    opening.requireWithinWriteSize(commands.length(), "one write");
    Caller caller = request.caller();
    return wordedFor(caller, () -> beginCommands(request, caller, commands));
  }

  private PendingCall<TextRecord> beginCommands(Request request, Caller caller, String commands)
      throws ErrnoException {
    prepare(caller);
    List<Parsed> all = parseAll(caller, commands, true);
    int last = all.size() - 1;
    if (last < 0 || !all.get(last).step().isQuery()) {
      return PendingCall.done(opening.lock(), runAll(request, caller, all, true));
    }
    runAll(request, caller, all.subList(0, last), true);
    Step query = all.get(last).step();
    query.prepare(caller);
    return PendingCall.begin(
        opening.lock(),
        new BlockingCall(opening, request, caller),
        () -> wordedFor(caller, () -> query.run(caller)));
  }

  /** Has a refusal name processes as the caller's zone knows them. */
  private static <T> T wordedFor(Caller caller, KernelLock.Call<T> call) throws ErrnoException {
    try {
      return call.run();
    } catch (WouldBlockException | UnfinishedException noRefusal) {
      throw noRefusal;
    } catch (ErrnoException e) {
      throw caller.zone().isGlobal()
          ? e
          : new ErrnoException(e.errno(), ProcessLabels.translate(e.why(), caller.zone()));
    }
  }

  private List<Parsed> parseAll(Caller caller, String text, boolean canReply)
      throws ErrnoException {
    List<Parsed> all = new ArrayList<>();
    for (Command command : Command.parseAll(text)) {
      try {
        Step step = opening.lock().call(() -> parse(command));
        if (step.isQuery() && !canReply) {
          throw new ErrnoException(
              EINVAL,
              command.verb()
                  + " returns a record, so it works only through the ioctl; read the file");
        }
        all.add(new Parsed(command, step));
      } catch (ErrnoException e) {
        throw opening.logRefusal(caller, "'" + command + "' to", e);
      }
    }
    return all;
  }

  private TextRecord runAll(Request request, Caller caller, List<Parsed> all, boolean canReply)
      throws ErrnoException {
    var reply = new TextRecord();
    for (int i = 0; i < all.size(); i++) {
      Step step = all.get(i).step();
      if (i > 0) {
        opening.lock().giveWay();
      }
      try {
        step.prepare(caller);
        reply = run(request, caller, step, canReply || writesMayWait());
      } catch (ErrnoException e) {
        // Like a read, a query fails in the ordinary course of things.
        throw step.isQuery()
            ? e
            : opening.logRefusal(caller, "'" + all.get(i).command() + "' to", e);
      }
    }
    return reply;
  }

  private TextRecord run(Request request, Caller caller, Step step, boolean mayWait)
      throws ErrnoException {
    if (mayWait) {
      var patience =
          step.isQuery() ? Sleeper.Patience.ANY_SIGNAL : Sleeper.Patience.IGNORE_ROUTINE_SIGNALS;
      try (var call = new BlockingCall(opening, request, caller)) {
        if (writesMayWait()) {
          // Such a step acts and then waits. To refuse the wait would be to deny what was done.
          opening.lock().perform(call::reserve);
        }
        return opening.lock().await(call, patience, () -> step.run(caller));
      }
    }
    try {
      return opening.lock().call(() -> step.run(caller));
    } catch (WouldBlockException e) {
      throw new ErrnoException(EBUSY, "a negotiation is under way; try again when it has ended");
    }
  }
}
