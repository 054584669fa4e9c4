package io.ctfs.fuse.process;

import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import java.util.Optional;

/**
 * One thing that a thread has done. Times are on the clock of {@link System#nanoTime}.
 *
 * <p>A birth is reported before the child runs, and before its creator goes on. A thread's exit is
 * reported only after others can see it, so it can come after an exec or a wait that it allowed.
 */
public sealed interface Report {
  /** For a {@code CLONE_PARENT} child, the parent is not the thread that made it. */
  record Forked(ThreadId parent, int child, long nanos) implements Report {}

  record ThreadStarted(ThreadId thread, long nanos) implements Report {}

  /**
   * If it is held, the process waits until {@link ThreadSelection} is told to keep or release it.
   */
  record Executed(int pid, boolean held) implements Report {}

  /** It has begun to write its core, and may have ended by now. */
  record Dumping(int pid) implements Report {}

  /** It is about to get a signal that will end it. The origin is empty if there is any doubt. */
  record Dying(int pid, int signal, Optional<SignalOrigin> origin) implements Report {}

  /** It may have a child or a thread of which no report will tell. */
  record MayHaveForked(int pid) implements Report {}

  record UserChanged(int pid, UserIds ids) implements Report {}

  record Regrouped(int pid, int processGroup) implements Report {}

  /** The status is the thread's own, in the form that wait(2) gives. */
  record ThreadExited(ThreadId thread, int waitStatus, long nanos) implements Report {}

  /** Some reports have been dropped. */
  record Lost() implements Report {}
}
