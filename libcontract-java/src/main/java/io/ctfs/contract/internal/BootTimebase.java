package io.ctfs.contract.internal;

import io.ctfs.kernel.host.SystemClock;
import io.ctfs.kernel.host.Timebase;
import java.util.Objects;
import java.util.concurrent.Callable;

/**
 * Internal. Lets the test kit choose an embedded machine's time, which the builder does not show.
 */
public final class BootTimebase {
  private static final ThreadLocal<Timebase> CHOSEN = new ThreadLocal<>();

  private BootTimebase() {}

  /** Makes a call that boots one machine on this thread, and gives that machine this time. */
  public static <T> T with(Timebase time, Callable<T> boot) throws Exception {
    CHOSEN.set(time);
    try {
      return boot.call();
    } finally {
      CHOSEN.remove();
    }
  }

  /** Returns the time for a machine that boots now: real time, unless another was chosen. */
  public static Timebase get() {
    return Objects.requireNonNullElseGet(CHOSEN.get(), SystemClock::new);
  }
}
