package io.ctfs.kernel.disk;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;

/** An I/O that a device has failed. A process sees EIO; drivers and diagnosis learn how. */
public final class IoFailure extends ErrnoException {

  private final IoError error;
  private final transient DevInfo origin;
  private final long lba;

  public IoFailure(IoError error, DevInfo origin, long lba, String why) {
    super(Errno.EIO, why);
    this.error = error;
    this.origin = origin;
    this.lba = lba;
  }

  public static IoFailure powerCut(DevInfo node) {
    return new IoFailure(
        IoError.POWER_CUT, node, 0, node.path() + " has lost its power since it was opened");
  }

  public IoError error() {
    return error;
  }

  /** The node that is at fault: the one that the rule was set on, which may be a controller. */
  public DevInfo origin() {
    return origin;
  }

  /** The first bad sector of a medium error, or else the sector at which the I/O starts. */
  public long lba() {
    return lba;
  }
}
