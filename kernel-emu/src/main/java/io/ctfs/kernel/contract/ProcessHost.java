package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;

/**
 * The system whose processes use contracts. It reports each exit that it was asked to watch for,
 * and does so before it passes on any call from a process that has taken over the same id.
 *
 * <p>Both methods are called under the kernel's lock, for a process that is alive.
 */
public interface ProcessHost {
  void watchProcess(int pid) throws ErrnoException;

  void watchThread(ThreadId thread) throws ErrnoException;
}
