package io.ctfs.kernel.simulation;

import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** An entry leaves the store only because somebody asked for that, across restarts too. */
final class Unretires {
  private final Transcript transcript;
  private final StateDisk disk;

  /** The paths whose unretire or repair may not be over. */
  private final Set<String> requested = new HashSet<>();

  private List<DevicePath> stored = List.of();

  Unretires(Transcript transcript, StateDisk disk) {
    this.transcript = transcript;
    this.disk = disk;
  }

  void requested(String path) {
    requested.add(path);
  }

  boolean anyRequested() {
    return !requested.isEmpty();
  }

  void check(Boot boot) {
    for (DevicePath path : stored) {
      if (!disk.retireStore().contains(path) && !requested.contains(path.text())) {
        transcript.broke(
            Invariant.STORE, path + " leaves the store, and nobody has asked for that");
      }
    }
    stored = disk.retireStore();
    if (boot.isAtRest() && !disk.hasRefused()) {
      requested.clear();
    }
  }
}
