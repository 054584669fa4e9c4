package io.ctfs.fuse.daemon;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Signals;
import java.io.IOException;
import jnr.posix.util.SunMiscSignal;

/** Undoes what the daemon has inherited from whoever started it, and must not depend on. */
final class InheritedSettings {
  private static final int SIGHUP = 1;
  private static final int SIGINT = 2;
  private static final int SIGTERM = 15;

  private static final int SIG_DFL = 0;
  private static final int LC_MESSAGES = 5;

  private InheritedSettings() {}

  /** Called on the thread from which all the daemon's others descend. */
  static void reset() throws SetupException {
    resetSignals();
    // The JDK gives only strerror's text for most errnos, and IoErrors knows the English ones.
    Libc.get().setlocale(LC_MESSAGES, "C");
  }

  /**
   * RCM scripts inherit what we leave. SIGHUP and SIGINT stay ignored, as nohup and a shell's
   * {@code &} intend.
   */
  private static void resetSignals() throws SetupException {
    long ignored;
    try {
      ignored = ProcFs.ownMask("SigIgn");
    } catch (IOException e) {
      throw new SetupException("cannot read /proc/self/status", e);
    }
    Libc libc = Libc.get();
    for (int signal = 1; signal <= Signals.LAST; signal++) {
      if ((ignored & Libc.signalBit(signal)) != 0 && signal != SIGHUP && signal != SIGINT) {
        libc.signal(signal, SIG_DFL);
      }
    }
    if ((ignored & Libc.signalBit(SIGTERM)) != 0) {
      // The JVM has not installed its own handler, which runs the shutdown hooks.
      SunMiscSignal.signal(jnr.constants.platform.Signal.SIGTERM, signal -> System.exit(0));
    }
    libc.sigprocmask(Libc.SIG_SETMASK, new long[Libc.SIGSET_LONGS], null);
  }
}
