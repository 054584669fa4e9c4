package io.ctfs.kernel.disk;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;

/**
 * An I/O that has failed through no fault of a device, as when there is no room for it. Diagnosis
 * does not hear of it, and it keeps its errno through any stack of drivers.
 */
public final class IoRefusal extends ErrnoException {

  public IoRefusal(Errno errno, String why) {
    super(errno, why);
  }
}
