package io.ctfs.kernel.crashtest;

import java.nio.ByteBuffer;
import java.util.function.Consumer;

/** The user's setup, work and check. Each has ended all that it has started when it returns. */
public interface Workload {
  /**
   * How one of the three has ended.
   *
   * @param ending follows its name in a sentence, as in "exited with 1"
   * @param output the end of what it has printed
   */
  record Outcome(boolean good, String ending, String output) {}

  /**
   * Who takes a step.
   *
   * @param throughMap whether it is Linux, writing back the stores to a shared map
   */
  record Actor(String name, boolean throughMap) {}

  /** The user has asked for the test to end. */
  final class Interrupted extends Exception {}

  Outcome setUp() throws NoVerdict, Interrupted;

  /** Gives the work's output to {@code printed}, all of it before it returns. */
  Outcome work(Consumer<ByteBuffer> printed) throws NoVerdict, Interrupted;

  /**
   * Hands on all that the work has printed so far, and says who takes the step that this thread is
   * serving. It is called under the volume's lock.
   */
  Actor beforeStep();

  /** Has the work end early, if it can. Any thread may call it, and it does not wait. */
  void abandonWork();

  /** Runs the check on the volume as it is, for a crash before which the work had printed this. */
  Outcome check(ByteBuffer printed) throws NoVerdict, Interrupted;

  /** Is told how far the test has come, from 0 to 1, before each state. */
  void progress(double done, int tried, int bad) throws Interrupted;
}
