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
    this(Errno.EIO, error, origin, lba, why);
  }

  /** A failure of what keeps the device's data. A process sees that one's errno. */
  public IoFailure(DevInfo origin, long lba, ErrnoException cause) {
    this(cause.errno(), IoError.FATAL, origin, lba, cause.why());
  }

  private IoFailure(Errno errno, IoError error, DevInfo origin, long lba, String why) {
    super(errno, why);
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
