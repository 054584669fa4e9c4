package io.ctfs.kernel.fs;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.specfs.PageCaches;
import io.ctfs.kernel.specfs.Transfer;
import java.nio.ByteBuffer;

/** A minor's I/O in two halves, for a host that keeps no thread while a fault rule holds one. */
public interface OpenMinor {
  /** Shows the I/O to the hardware. A flush has no range. */
  PendingCall<Transfer> begin(
      Sleeper.Source request, Op op, long offset, long length, boolean synchronous)
      throws ErrnoException;

  /** Says that the host is about to read bytes of which it will keep a copy. */
  void cachedBy(PageCaches.Listener listener);

  /** Moves the data, and returns the count. A driver's minor can still make this thread sleep. */
  int finish(Sleeper.Source request, Transfer transfer, ByteBuffer data) throws ErrnoException;
}
