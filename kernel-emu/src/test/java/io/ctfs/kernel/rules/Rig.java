package io.ctfs.kernel.rules;

import java.time.Duration;

/** A running machine. The rule tests run on a kernel in this JVM, and again on a real mount. */
public interface Rig extends AutoCloseable {
  Duration PATIENCE = Duration.ofSeconds(30);

  /** The number of a bus of {@link Setup#machine} that no other test has touched. */
  int bus();

  Task spawn(int uid);

  /**
   * Lets this much time pass. On a mount it returns at once: the test then waits for the effect.
   */
  void pass(Duration time);

  /** Stops the machine and starts it again on the same state. Its processes are ended. */
  void restart(Setup setup);

  /**
   * Ends the kernel, and starts another on the same state once the processes have done something.
   * They live on, with files that are of no more use.
   */
  void replaceKernel(boolean byCrash, Runnable meanwhile);

  /** The text of a file in the state folder. */
  String stateFile(String name);

  @Override
  void close();
}
