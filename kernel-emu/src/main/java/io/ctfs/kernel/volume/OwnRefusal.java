package io.ctfs.kernel.volume;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;

/**
 * A refusal that comes of a limit of ctfs, or of the host's storage. Its errno alone would not
 * explain it to a user.
 */
public final class OwnRefusal extends ErrnoException {
  OwnRefusal(Errno errno, String why) {
    super(errno, why);
  }
}
