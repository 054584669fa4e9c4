package io.ctfs.fuse.process;

import io.ctfs.kernel.base.ThreadId;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/**
 * A source of process events. Its methods are for one thread at a time, except {@link #listen}.
 * Each ends in a bounded time, whatever other processes do.
 */
public interface ProcessSource extends AutoCloseable {
  /** What {@code ctfs/status} calls it. */
  String name();

  /** For a source that hears only of the threads that it is told to. */
  default ThreadSelection selection() {
    return ThreadSelection.NOT_NEEDED;
  }

  /** Why it reports nothing, if that is so. */
  default Optional<String> blindness() {
    return Optional.empty();
  }

  /** Turns the reports on or off. They are on for as long as any process is followed. */
  void listen(boolean on);

  /** All that was reported before this call, in order, and perhaps some of what came since. */
  List<Report> read();

  /** Waits until {@link #read} may have something to return. */
  void awaitReports(Duration limit);

  /**
   * The thread that made a thread or a process, if that is known.
   *
   * @param bornAt the time in the report of its birth
   * @param patience how long to wait for that knowledge, which comes just after the report
   */
  OptionalInt creatorOf(int tid, long bornAt, Duration patience);

  /** The origin of the signal that a process died of; nothing if there is any doubt. */
  Optional<SignalOrigin> originOf(FatalSignal signal);

  Boundaries boundaries();

  @Override
  void close();

  /**
   * The signal that a process died of.
   *
   * @param threads any of which it may have been aimed at
   * @param bornAt with {@code diedAt}, the time in which those ids were that process's
   */
  record FatalSignal(int number, Set<Integer> threads, long bornAt, long diedAt) {}

  /**
   * Whether a report of this process is sure to come that {@link #read} has not returned. A thread
   * that is killed in a fork can be dead before its child is reported.
   */
  default boolean owesReportsOf(int pid) {
    return false;
  }

  default boolean owesReportsOf(ThreadId thread) {
    return false;
  }
}
