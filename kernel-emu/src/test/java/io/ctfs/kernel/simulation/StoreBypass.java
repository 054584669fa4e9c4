package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;

/**
 * A kernel that starts with the retire store bypassed says so, and neither retires a device nor
 * writes the store until something asks for that. {@link Flags} sees that the devices are in
 * service, and {@link Unretires} that their entries stay.
 */
final class StoreBypass {
  private static final String RETIRED = " is retired; 'fmadm";

  private final Transcript transcript;
  private final StateDisk disk;
  private final boolean on;
  private boolean warningDue;
  private boolean retireRequested;

  /** Called before the kernel starts. */
  StoreBypass(Transcript transcript, StateDisk disk, boolean on) {
    this.transcript = transcript;
    this.disk = disk;
    this.on = on;
    warningDue = on && !disk.retireStore().isEmpty();
    if (warningDue) {
      transcript.saw(Sight.BYPASSED_STORE);
    }
    disk.bypass(on);
  }

  void retireRequested() {
    retireRequested = true;
  }

  void logged(Journal.Entry entry) {
    String message = entry.message();
    if (!on) {
      return;
    } else if (message.startsWith("warning: the retire store is bypassed")) {
      warningDue = false;
    } else if (message.startsWith("ereport.")) {
      retireRequested();
    } else if (message.startsWith("retiring ") && !retireRequested) {
      transcript.broke(Invariant.BYPASS, "nobody has asked to retire " + entry.subject());
    } else if (message.contains(RETIRED) && disk.enforce(new DevicePath(entry.subject()))) {
      transcript.saw(Sight.BYPASSED_DEVICE_RETIRED_AGAIN);
    }
  }

  /** Called before {@link Unretires#check}, which forgets the requests that are over. */
  void check(Unretires unretires) {
    if (warningDue) {
      transcript.broke(Invariant.BYPASS, "there is no warning");
    }
    if (disk.takeStoreWritten() && on && !retireRequested && !unretires.anyRequested()) {
      transcript.broke(Invariant.BYPASS, "the store is written, and nobody has asked for a change");
    }
  }
}
