package io.ctfs.kernel.base;

/** One system call in progress, as its host sees it. */
public interface Request extends Sleeper.Source {
  /** Identifies the caller. This can be slow, so it is never called under the kernel's lock. */
  Caller caller() throws ErrnoException;
}
