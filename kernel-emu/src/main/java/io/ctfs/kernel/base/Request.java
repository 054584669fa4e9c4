package io.ctfs.kernel.base;

/** One system call in progress, as its host sees it. */
public interface Request extends Sleeper.Source {
  /** Identifies the caller. This can be slow, so it is never called under the kernel's lock. */
  Caller caller() throws ErrnoException;

  /** Whether the caller is known to be in zone 0, without identifying it. It needs no lock. */
  default boolean isFromZone0() {
    return false;
  }

  /** Whether the caller is known to be this thread, without identifying it. */
  default boolean isFrom(ThreadId thread) {
    return false;
  }
}
