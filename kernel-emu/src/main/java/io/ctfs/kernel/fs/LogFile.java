package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.ProcessLabels;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.text.TextRecord;
import java.util.Optional;

/** {@code ctfs/log}, which ends with the newest entry, and {@code ctfs/logtail}, which waits. */
final class LogFile extends StreamFile {
  private final Privileges privileges;
  private final boolean follows;
  private long last;

  LogFile(Opening opening, Privileges privileges, boolean follows) {
    super(opening);
    this.privileges = privileges;
    this.follows = follows;
  }

  @Override
  Optional<TextRecord> next(Caller caller, boolean nonBlocking) throws ErrnoException {
    for (var found = opening.journal().after(last);
        found.isPresent();
        found = opening.journal().after(last)) {
      Journal.Entry entry = found.get();
      last = entry.number();
      if (caller.eachParty(party -> isForUser(entry, party) && isForZone(entry, party))) {
        return Optional.of(translated(describe(entry, caller), caller));
      }
    }
    if (!follows) {
      return Optional.empty();
    }
    throw nothingYet(nonBlocking);
  }

  private boolean isForUser(Journal.Entry entry, Caller reader) {
    return entry.user().orElse(reader.uid()) == reader.uid()
        || privileges.has(reader, Privilege.CONTRACT_OBSERVER);
  }

  /** Every zone reads of the machine and its devices, and of its own contracts and refusals. */
  private static boolean isForZone(Journal.Entry entry, Caller reader) {
    return entry.user().isEmpty()
        || !entry.subject().isEmpty()
        || entry
            .contract()
            .map(about -> sees(reader, about))
            .orElseGet(() -> ProcessLabels.concerns(entry.message(), reader.zone()));
  }

  private static boolean sees(Caller reader, Journal.AboutContract contract) {
    return reader.eachParty(party -> party.zone().contains(contract.zone()));
  }

  private static TextRecord describe(Journal.Entry entry, Caller reader) {
    TextRecord record =
        new TextRecord()
            .put("seq", entry.number())
            .put("time", entry.time().toString())
            .put("message", entry.message());
    if (!entry.subject().isEmpty()) {
      record.put("path", entry.subject());
    }
    entry
        .contract()
        .filter(about -> sees(reader, about))
        .ifPresent(
            about -> {
              record.put("ctid", about.id());
              if (about.routine()) {
                record.put("routine", "yes");
              }
            });
    entry
        .exchange()
        .ifPresent(
            said ->
                record
                    .put(said.toKernel() ? "from" : "to", said.party())
                    .put("words", said.words()));
    return record;
  }

  @Override
  boolean isReadable() {
    return !follows || opening.journal().after(last).isPresent();
  }

  @Override
  WaitQueue waiters() {
    return opening.journal().readers();
  }
}
