package io.ctfs.kernel.fm;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.retire.DeviceChanges;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The io-retire agent: it decides which diagnoses lead to a retire. */
final class RetireAgent {
  private final RetirePolicy policy;
  private final DeviceChanges changes;
  private final Journal journal;

  /** The retires that it has asked for since the last repair, and that have not ended. */
  private final Map<DevicePath, Completion> underWay = new HashMap<>();

  RetireAgent(RetirePolicy policy, DeviceChanges changes, Journal journal) {
    this.policy = policy;
    this.changes = changes;
    this.journal = journal;
  }

  /** With several suspects, a retire might hit a healthy one. So it takes a case with one left. */
  void suspected(FaultCase diagnosis) {
    List<DevicePath> paths = diagnosis.faultyPaths();
    DevicePath path = paths.get(0);
    Optional<String> objection =
        policy
            .objection(diagnosis.faultClass())
            .or(
                () ->
                    paths.size() > 1
                        ? Optional.of("the fault does not point at one device")
                        : DeviceChanges.notHardware(path));
    if (objection.isPresent()) {
      journal.announce(path.text(), "nothing is retired: " + objection.get());
      paths.stream()
          .filter(suspect -> changes.coverOf(suspect).isEmpty())
          .forEach(suspect -> changes.reports().skipped(suspect, objection.get()));
    } else if (!underWay.containsKey(path)) {
      Completion retire = changes.retire(path);
      underWay.put(path, retire);
      retire.whenDone(ignored -> underWay.remove(path, retire));
    }
  }

  /** No setting stops an unretire. */
  Completion repaired(DevicePath path) {
    underWay.remove(path);
    return changes.repair(path);
  }
}
