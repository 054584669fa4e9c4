package io.ctfs.kernel.crashtest;

/**
 * A bad state, shrunk as far as it goes.
 *
 * @param until for a state that loses nothing, the next point at which the check passes again
 * @param minimal whether no lost change can be spared
 * @param underOrdered whether the check also fails on this loss under that model
 */
record Finding(
    Kind kind,
    CrashState state,
    int until,
    boolean minimal,
    boolean underOrdered,
    Workload.Outcome check) {
  enum Kind {
    /** The lost changes had to be on the disk before the last event. */
    MISSING_SYNC,
    /** The last event is a write that the check needs whole, or not at all. */
    TORN_WRITE,
    /** Nothing is lost. The last event is bad until later ones have happened too. */
    NOT_ATOMIC,
    /** What is lost is what a failed fsync has dropped. */
    FAILED_SYNC,
    /** The test ended before the state was shrunk. */
    NOT_SHRUNK
  }

  /** The last event before the crash, or -1 before the first. */
  int last() {
    return state.point() - 1;
  }
}
