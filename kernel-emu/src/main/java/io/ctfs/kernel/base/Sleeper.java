package io.ctfs.kernel.base;

/** Puts the thread that serves a request to sleep, in a way that the caller's signals can end. */
public interface Sleeper {
  /** Makes a way to put the calling thread to sleep once. */
  interface Source {
    Sleeper sleeper() throws ErrnoException;
  }

  /** Which signals end a sleep. */
  enum Patience {
    /** Any: the call has done nothing yet, and can be made again. */
    ANY_SIGNAL,
    /**
     * Only those that ask a program to end. After any other it would report a failure that did not
     * occur, or do the deed twice.
     */
    IGNORE_ROUTINE_SIGNALS
  }

  /** Returns once {@link #wake} has been called, even if that was earlier; else gives EINTR. */
  void sleep(Patience patience) throws ErrnoException;

  /** Called by the thread that has ended the cause of the wait, so it must not block. */
  void wake();
}
