package io.ctfs.driver;

/**
 * Where one I/O of a driver waits for another: {@code cv_wait_sig}. Unlike a wait for one of Java's
 * locks, it leaves the process that made the request killable.
 */
public interface Latch {
  /**
   * Returns once the latch is open.
   *
   * @throws LdiException as an I/O to a slow disk would: EINTR if the process is being killed,
   *     EAGAIN if its user may block no more calls, and ETIMEDOUT at the time limit of a driver
   *     above
   */
  void await() throws LdiException;

  /** Opens it for good. */
  void open();
}
