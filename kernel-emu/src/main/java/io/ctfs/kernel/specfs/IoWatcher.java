package io.ctfs.kernel.specfs;

import io.ctfs.kernel.devinfo.DevInfo;

/** Hears, under the kernel's lock, of I/O that hardware has failed. */
public interface IoWatcher {
  void mediumFailed(DevInfo disk, String operation, long offset);

  void pathFailed(DevInfo adapter);
}
