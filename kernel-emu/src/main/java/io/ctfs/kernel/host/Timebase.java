package io.ctfs.kernel.host;

import io.ctfs.kernel.base.Clock;

/** The time that a {@link LiveKernel} runs on. */
public interface Timebase extends Clock, AutoCloseable {
  /** Sees background work as it is handed out, and returns what a worker is to run for it. */
  Runnable follow(Runnable work);

  /** Gives up its threads, if it has any. */
  @Override
  void close();
}
