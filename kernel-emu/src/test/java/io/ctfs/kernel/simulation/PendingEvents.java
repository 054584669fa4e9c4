package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.EventReader;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.List;

/** No pending critical event is lost or doubled. */
record PendingEvents(Boot boot, Transcript transcript, Holdings holdings) {
  void check() {
    for (Holding holding : holdings.all()) {
      if (holding.owed != 0) {
        transcript.broke(
            Invariant.TOLD,
            holding + (holding.owed > 0 ? " is not told of a change" : " is told of one too many"));
      }
      if (holding.contract.state() != ContractState.OWNED) {
        transcript.broke(Invariant.EVENTS, holding + " has been taken from its holder");
      }
      compare(holding, "its queue", queued(boot, holding.contract));
    }
  }

  /** The critical events that a contract's own queue gives from its start. */
  static List<Long> queued(Boot boot, Contract<?> contract) {
    EventReader reader = contract.openEvents();
    reader.reset();
    List<Long> queued = new ArrayList<>();
    while (reader.isOnEvent()) {
      reader
          .next(boot.root.caller(), true)
          .ifPresent(event -> queued.add(Long.valueOf(event.pairs().get("evid"))));
    }
    reader.close();
    return queued;
  }

  /** Reads them as the holder would, from each file that has them. */
  void checkFiles(User holder, Holding holding) throws ErrnoException {
    String folder = "contract/" + holding.contract.type().name();
    for (String path : List.of(holding.file("events"), folder + "/pbundle", folder + "/bundle")) {
      compare(holding, path, read(holder, path, holding));
    }
    TextRecord status = TextRecord.parse(holder.call(holding.file("status"), OpenMode.READ, "get"));
    if (Integer.parseInt(status.get("nevents")) != holding.pending.size()
        || Long.parseLong(status.get("nevid")) != holding.proposal) {
      transcript.broke(
          Invariant.EVENTS, holding + " awaits " + holding.pending + ", but has " + status.pairs());
    }
  }

  private static List<Long> read(User holder, String path, Holding holding) throws ErrnoException {
    List<Long> ids = new ArrayList<>();
    OpenFile file = holder.open(path, OpenMode.READ);
    try {
      file.call(holder, "reset");
      while (true) {
        TextRecord event = TextRecord.parse(file.call(holder, "next critical nowait"));
        if (Integer.parseInt(event.get("ctid")) == holding.contract.id()) {
          ids.add(Long.valueOf(event.get("evid")));
        }
      }
    } catch (ErrnoException drained) {
      return ids;
    } finally {
      file.close();
    }
  }

  private void compare(Holding holding, String where, List<Long> found) {
    if (!found.equals(holding.pending)) {
      transcript.broke(
          Invariant.EVENTS,
          holding
              + " has yet to acknowledge "
              + holding.pending
              + ", but "
              + where
              + " has "
              + found);
    }
  }
}
