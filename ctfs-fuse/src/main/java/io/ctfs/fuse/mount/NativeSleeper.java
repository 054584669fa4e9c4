package io.ctfs.fuse.mount;

import static io.ctfs.fuse.linux.Libc.signalBit;
import static io.ctfs.kernel.base.Errno.EINTR;
import static io.ctfs.kernel.base.Errno.ENFILE;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Sleeper;
import jnr.ffi.Memory;
import jnr.ffi.Pointer;

/**
 * Puts a FUSE worker to sleep so that its caller can still be interrupted or killed.
 *
 * <p>libfuse reports an interrupt by sending SIGUSR1 to the worker, which only a native wait
 * notices. The signal is blocked except inside ppoll(2), so it cannot slip in between the check and
 * the wait.
 */
final class NativeSleeper implements Sleeper {
  private static final long SIGUSR1 = signalBit(10);

  /** SIGHUP, SIGINT, SIGQUIT, SIGKILL and SIGTERM. Linux adds SIGKILL to most other fatal ones. */
  private static final long ENDING_SIGNALS =
      signalBit(1) | signalBit(2) | signalBit(3) | signalBit(9) | signalBit(15);

  /** SIGCHLD, SIGCONT, SIGURG and SIGWINCH, which do nothing unless they are caught. */
  private static final long HARMLESS_SIGNALS =
      signalBit(17) | signalBit(18) | signalBit(23) | signalBit(28);

  private static final long RECHECK_NANOS = 50_000_000;

  private final Libc libc = Libc.get();
  private final int tid;
  private final int wakeUp;

  NativeSleeper(int tid) throws ErrnoException {
    this.tid = tid;
    this.wakeUp = libc.eventfd(0, Libc.O_CLOEXEC);
    if (wakeUp < 0) {
      throw new ErrnoException(ENFILE, "the daemon has run out of descriptors");
    }
  }

  @Override
  public void sleep(Patience patience) throws ErrnoException {
    long[] interrupt = new long[Libc.SIGSET_LONGS];
    interrupt[0] = SIGUSR1;
    long[] before = new long[Libc.SIGSET_LONGS];
    libc.sigprocmask(Libc.SIG_BLOCK, interrupt, before);
    long[] whileWaiting = before.clone();
    whileWaiting[0] &= ~SIGUSR1;
    try {
      Pointer timeout;
      do {
        timeout = null;
        if (LibFuse2.get().fuse_interrupted() != 0) {
          if (ProcFs.status(tid).map(caller -> endsTheWait(caller, patience)).orElse(true)) {
            throw new ErrnoException(EINTR, "a signal ended the wait");
          }
          // Linux interrupts a request only once, so we must look for any further signal ourselves.
          timeout = recheckInterval();
        }
      } while (libc.ppoll(Libc.pollForInput(wakeUp), 1, timeout, whileWaiting) <= 0);
    } finally {
      libc.sigprocmask(Libc.SIG_SETMASK, before, null);
    }
  }

  private static boolean endsTheWait(ProcStatus caller, Patience patience) {
    long signals = caller.deliverableSignals();
    if (patience == Patience.IGNORE_ROUTINE_SIGNALS) {
      return (signals & ENDING_SIGNALS) != 0;
    }
    // A signal that it ignores interrupts a traced thread, which must not notice that we trace it.
    long ignored = caller.mask("SigIgn") | (HARMLESS_SIGNALS & ~caller.mask("SigCgt"));
    return (signals & ~ignored) != 0 || !ProcFs.isTracedByUs(caller);
  }

  private static Pointer recheckInterval() {
    Pointer timespec = Memory.allocate(jnr.ffi.Runtime.getSystemRuntime(), 2 * Long.BYTES);
    timespec.putLongLong(Long.BYTES, RECHECK_NANOS);
    return timespec;
  }

  @Override
  public void wake() {
    libc.eventfd_write(wakeUp, 1);
  }

  @Override
  public void close() {
    libc.close(wakeUp);
  }
}
