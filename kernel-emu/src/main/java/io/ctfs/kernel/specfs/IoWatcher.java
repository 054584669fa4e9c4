package io.ctfs.kernel.specfs;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoFailure;

/**
 * Hears, under the kernel's lock, of I/O that hardware has failed. A power cut is no such thing.
 */
public interface IoWatcher {

  /** The disk of this I/O has failed it, or a controller above the disk has. */
  void diskFailed(Io io, IoFailure failure);

  /** One path of a multipath disk has failed it. Another may yet carry it. */
  void pathFailed(DevInfo adapter, Io io, IoFailure failure);
}
