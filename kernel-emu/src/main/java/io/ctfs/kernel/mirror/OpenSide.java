package io.ctfs.kernel.mirror;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiErrno;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import java.nio.ByteBuffer;

/**
 * One open of a side. I/O is done on this, without the monitor, so the side may have been closed or
 * opened again by the time that it ends.
 */
record OpenSide(Side side, LdiHandle handle) {
  /** How often an I/O is tried while it meets passing errors. */
  private static final int ATTEMPTS = 3;

  interface Io {
    void run(LdiHandle handle) throws LdiException;
  }

  void perform(Io io) throws LdiException {
    for (int attempt = 1; ; attempt++) {
      try {
        io.run(handle);
        return;
      } catch (LdiException e) {
        if (attempt == ATTEMPTS || !is(IoError.PASSING, e)) {
          throw e;
        }
      }
    }
  }

  ByteBuffer read(long offset, int count) throws LdiException {
    ByteBuffer data = ByteBuffer.allocate(count);
    perform(opened -> opened.read(data.duplicate(), offset));
    return data;
  }

  /** Needs the monitor. */
  boolean isStillOpen() {
    return handle.equals(side.handle);
  }

  static boolean is(IoError error, LdiException failure) {
    return failure.error().filter(error::equals).isPresent();
  }

  /** Whether the side may well do the next I/O. */
  static boolean isIsolated(LdiException failure) {
    return is(IoError.MEDIUM, failure) || is(IoError.PASSING, failure);
  }

  /** Whether an I/O was called off because its process is being killed, or may wait no more. */
  static boolean isCallersDoing(LdiException failure) {
    return failure.code() == LdiErrno.EINTR || failure.code() == LdiErrno.EAGAIN;
  }
}
