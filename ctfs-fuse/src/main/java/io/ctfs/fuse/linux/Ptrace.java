package io.ctfs.fuse.linux;

import io.ctfs.kernel.base.Errno;
import java.util.Optional;

/** ptrace(2) and its waits. Linux takes them only from the thread that has seized. */
public final class Ptrace {
  public static final int EVENT_FORK = 1;
  public static final int EVENT_VFORK = 2;
  public static final int EVENT_CLONE = 3;
  public static final int EVENT_EXEC = 4;
  public static final int EVENT_STOP = 128;

  private static final int CONT = 7;
  private static final int DETACH = 17;
  private static final int GETEVENTMSG = 0x4201;
  private static final int GETSIGINFO = 0x4202;
  private static final int SEIZE = 0x4206;
  private static final int INTERRUPT = 0x4207;
  private static final int LISTEN = 0x4208;
  private static final int OPTIONS =
      1 << EVENT_FORK | 1 << EVENT_VFORK | 1 << EVENT_CLONE | 1 << EVENT_EXEC;

  private static final int P_ALL = 0;
  private static final int P_PID = 1;
  private static final int WNOHANG = 1;
  private static final int WSTOPPED = 2;
  private static final int WEXITED = 4;
  private static final int WNOWAIT = 0x0100_0000;

  private static final int WNOTHREAD = 0x2000_0000;
  private static final int WALL = 0x4000_0000;

  /** Threads too, but not the children of the JVM's other threads. */
  private static final int OWN_TRACEES = WNOTHREAD | WALL;

  private static final long SYS_TGKILL = Abi.ofHost().tgkill();

  private static final int CLD_EXITED = 1;
  private static final int CLD_KILLED = 2;
  private static final int CLD_DUMPED = 3;

  // Places in a siginfo_t of a 64-bit machine, in ints.
  private static final int SIGINFO_INTS = 32;
  private static final int SI_CODE = 2;
  private static final int SI_PID = 4;
  private static final int SI_STATUS = 6;

  /** What a traced thread has done. */
  public sealed interface Change {
    int tid();
  }

  /** It waits to be resumed. The event is 0 if it is about to get the signal. */
  public record Stopped(int tid, int event, int signal) implements Change {}

  public record Exited(int tid, int waitStatus) implements Change {}

  /** The {@code si_code} and {@code si_pid} of a signal. */
  public record SignalInfo(int code, int pid) {}

  private final Libc libc = Libc.get();
  private final int[] info = new int[SIGINFO_INTS];

  /** Returns false, with errno set, if it cannot. The thread is not disturbed. */
  public boolean seize(int tid) {
    return libc.ptrace(SEIZE, tid, 0, OPTIONS) == 0;
  }

  /**
   * The next change, which stays there until the thread is resumed, or the change {@linkplain #take
   * taken}. Nothing, with errno set, if the wait is interrupted or nothing is traced.
   */
  public Optional<Change> peek(boolean wait) {
    return await(P_ALL, 0, WEXITED | WSTOPPED | WNOWAIT | OWN_TRACEES | (wait ? 0 : WNOHANG), info);
  }

  /** Takes any stop that is waiting. */
  public Optional<Change> takeStop() {
    return await(P_ALL, 0, WSTOPPED | WNOHANG | OWN_TRACEES, info);
  }

  /** Takes a traced thread's exit, if it has come. This one call needs no particular thread. */
  public static Optional<Change> takeExitFromAnyThread(int tid) {
    int[] info = new int[SIGINFO_INTS];
    // A tracer is told of stops too, whatever it asks for.
    return await(P_PID, tid, WEXITED | WNOHANG | WNOWAIT | WALL, info)
        .filter(Exited.class::isInstance)
        .flatMap(exit -> await(P_PID, tid, WEXITED | WNOHANG | WALL, info));
  }

  private static Optional<Change> await(int kind, int id, int flags, int[] info) {
    info[SI_PID] = 0;
    if (Libc.get().waitid(kind, id, info, flags) < 0 || info[SI_PID] == 0) {
      return Optional.empty();
    }
    int tid = info[SI_PID];
    int status = info[SI_STATUS];
    return Optional.of(
        switch (info[SI_CODE]) {
          case CLD_EXITED -> new Exited(tid, status << 8);
          case CLD_KILLED -> new Exited(tid, status);
          case CLD_DUMPED -> new Exited(tid, status | 0x80);
          default -> new Stopped(tid, status >> 8, status & 0xff);
        });
  }

  /** Whether this thread of ours traces it, which lasts until its exit has been taken. */
  public boolean isTraced(int tid) {
    return libc.waitid(P_PID, tid, info, WEXITED | WSTOPPED | WNOWAIT | WNOHANG | OWN_TRACEES) == 0;
  }

  /** Whether it is the first thread of a process. False once it has gone. */
  public boolean isProcess(int tid) {
    return libc.syscall(SYS_TGKILL, tid, tid, 0, 0, 0) == 0 || !Libc.failedWith(Errno.ESRCH);
  }

  /** Keeps a change from being seen again. After an exit, the real parent then hears of it. */
  public void take(Change change) {
    int kind = change instanceof Exited ? WEXITED : WSTOPPED;
    libc.waitid(P_PID, change.tid(), info, kind | WNOHANG | OWN_TRACEES);
  }

  /**
   * The id of the child, or the id that the thread had before its exec; 0 if it has been killed.
   */
  public int eventMessage(int tid) {
    int[] message = new int[2];
    return libc.ptrace(GETEVENTMSG, tid, 0, message) == 0 ? message[0] : 0;
  }

  public Optional<SignalInfo> signalInfo(int tid) {
    return libc.ptrace(GETSIGINFO, tid, 0, info) == 0
        ? Optional.of(new SignalInfo(info[SI_CODE], info[SI_PID]))
        : Optional.empty();
  }

  public void resume(int tid, int signal) {
    libc.ptrace(CONT, tid, 0, signal);
  }

  /** Leaves it stopped for job control, until SIGCONT. */
  public void listen(int tid) {
    libc.ptrace(LISTEN, tid, 0, 0);
  }

  /** Has it stop soon, which it must before it can be let go. */
  public boolean interrupt(int tid) {
    return libc.ptrace(INTERRUPT, tid, 0, 0) == 0;
  }

  public boolean detach(int tid, int signal) {
    return libc.ptrace(DETACH, tid, 0, signal) == 0;
  }
}
