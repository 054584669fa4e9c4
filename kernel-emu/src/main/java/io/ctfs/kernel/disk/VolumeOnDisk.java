package io.ctfs.kernel.disk;

import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.volume.Crash;

/** A volume, as its disk knows it. Each method is called under the kernel's lock, and is quick. */
public interface VolumeOnDisk {
  /** Returns slow work that sees the order carried out, which any later call of a user does too. */
  KernelLock.Action orderCrash(Crash crash);

  /** The same, for a sync of all that is pending. */
  KernelLock.Action orderSync();

  long pendingChanges();

  /** The same, for dropping cached data, which would keep reads from a new rule. */
  KernelLock.Action orderFreshReads();
}
