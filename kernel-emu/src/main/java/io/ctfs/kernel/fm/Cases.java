package io.ctfs.kernel.fm;

import static io.ctfs.kernel.base.Errno.ENOSPC;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.storage.Durable;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.TextRecord;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** The open cases. They are stored in {@code cases}, and their history in the fault log. */
final class Cases {
  private static final int MOST_SUSPECTS = 50_000;

  private final FmLogs logs;
  private final Scheduler scheduler;
  private final Journal journal;
  private final Durable<List<FaultCase>> stored;

  /** The last change that was asked for. */
  private Completion lastChange = Completion.succeeded();

  Cases(Storage storage, FmLogs logs, Scheduler scheduler, Journal journal) throws SetupException {
    this.logs = logs;
    this.scheduler = scheduler;
    this.journal = journal;
    var file =
        new StateFile(storage, "cases")
            .withoutWhich(
                "the open cases are forgotten, and their devices stay retired until they are sent 'unretire'");
    Map<String, FaultCase> loaded = new LinkedHashMap<>();
    file.load(FaultCase::decode).forEach(part -> loaded.merge(part.uuid(), part, FaultCase::plus));
    this.stored =
        new Durable<>(
            file,
            List.copyOf(loaded.values()),
            all -> all.stream().flatMap(c -> c.suspects().stream().map(c::encode)).toList(),
            scheduler);
  }

  /** Oldest first. */
  List<FaultCase> all() {
    return stored.get();
  }

  boolean holdFaulty(DevicePath path) {
    return all().stream().anyMatch(c -> c.faultyPaths().contains(path));
  }

  /** Runs a change once those before it are over, so that it decides on what they have stored. */
  Completion inTurn(KernelLock.Call<Completion> change) {
    var turn = new Completion();
    lastChange.whenDone(ignored -> scheduler.next(turn::succeed));
    lastChange = turn.then(change);
    return lastChange;
  }

  Completion add(FaultCase opened) {
    return stored.update(old -> Stream.concat(old.stream(), Stream.of(opened)).toList());
  }

  Completion amend(Predicate<FaultCase> which, UnaryOperator<FaultCase> change) {
    return stored.update(
        old -> old.stream().map(c -> which.test(c) ? change.apply(c) : c).toList());
  }

  Completion remove(String uuid) {
    return stored.update(old -> old.stream().filter(c -> !c.uuid().equals(uuid)).toList());
  }

  /** The refusal is announced, since a diagnosis from I/O errors has no caller to hear it. */
  void requireRoom(String faultClass, List<DevicePath> paths) throws ErrnoException {
    if (all().stream().mapToInt(c -> c.suspects().size()).sum() + paths.size() > MOST_SUSPECTS) {
      String why =
          "no case is opened for %s: the cases hold at most %d suspects; repair some"
              .formatted(faultClass, MOST_SUSPECTS);
      journal.announce(paths.get(0).text(), why);
      throw new ErrnoException(ENOSPC, why);
    }
  }

  /** Logs a list event. */
  void post(String listClass, String code, FaultCase about, TextRecord more) {
    logs.post(
        FmLogs.Log.FAULT_LOG,
        listClass,
        new TextRecord()
            .put("uuid", about.uuid())
            .put("code", code)
            .put("fault", about.faultClass())
            .putWords("paths", about.paths())
            .putAll(more));
  }
}
