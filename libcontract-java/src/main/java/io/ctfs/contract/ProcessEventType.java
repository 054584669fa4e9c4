package io.ctfs.contract;

/** The events of a process contract, as its terms name them. */
public enum ProcessEventType {
  /** {@code CT_PR_EV_EMPTY}: the last member has exited. */
  EMPTY,
  /** {@code CT_PR_EV_FORK}: a process has joined. */
  FORK,
  /** {@code CT_PR_EV_EXIT}: a member has ended, in whatever way. */
  EXIT,
  /** {@code CT_PR_EV_CORE}: a member has crashed, whether or not a core file was written. */
  CORE,
  /** {@code CT_PR_EV_SIGNAL}: a member was killed by someone other than a member or the holder. */
  SIGNAL,
  /** {@code CT_PR_EV_HWERR}: a member was killed by a hardware error. */
  HWERR
}
