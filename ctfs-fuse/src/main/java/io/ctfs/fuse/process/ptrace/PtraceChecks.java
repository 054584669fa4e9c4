package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.host.Locations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** Says why Linux will not let the daemon trace, and what to do about it. */
public final class PtraceChecks {
  private static final Path YAMA = Path.of("/proc/sys/kernel/yama/ptrace_scope");
  private static final int CAP_SYS_PTRACE = 19;

  /** Beyond every pid. */
  private static final int NO_THREAD = Integer.MAX_VALUE;

  /** What stands in the way, and its cure. */
  public record Obstacle(String cause, String cure) {}

  private PtraceChecks() {}

  /** What keeps the daemon from tracing anything at all. */
  public static Optional<Obstacle> obstacle() {
    if (!new Ptrace().seize(NO_THREAD) && !Libc.failedWith(Errno.ESRCH)) {
      return Optional.of(
          new Obstacle(
              "a seccomp filter forbids ptrace",
              "allow that call; give a container '--cap-add SYS_PTRACE'"));
    }
    return yamaObstacle(yamaScope(), mayTraceAnyone());
  }

  static Optional<Obstacle> yamaObstacle(int scope, boolean mayTraceAnyone) {
    if (scope >= 3) {
      return Optional.of(
          new Obstacle(
              "Yama forbids ptrace (kernel.yama.ptrace_scope is 3)",
              "boot with a lower setting, or mount as root outside any container"));
    }
    return scope == 2 && !mayTraceAnyone
        ? Optional.of(
            new Obstacle(
                "Yama allows ptrace only with CAP_SYS_PTRACE (kernel.yama.ptrace_scope is 2)",
                "use 'ctfs run', or have root set it to 1"))
        : Optional.empty();
  }

  /** Why Linux has just refused to let us seize this thread. */
  static String refusalOf(int tid) {
    Optional<ProcStatus> status = ProcFs.status(tid);
    int tracer = status.map(found -> found.number("TracerPid", 0)).orElse(0);
    if (tracer != 0) {
      return "it is already traced, by pid " + ProcFs.processOf(tracer);
    }
    if (mayTraceAnyone()) {
      return "a security module forbids it";
    }
    if (status
        .filter(found -> found.numbers("Uid").stream().anyMatch(uid -> uid != Locations.uid()))
        .isPresent()) {
      return "it runs as another user, and the daemon lacks CAP_SYS_PTRACE";
    }
    return yamaScope() == 1
        ? "Yama lets the daemon trace only a process that has named it with prctl(PR_SET_PTRACER),"
            + " as the libraries do; 'ctfs run' needs no such step"
        : "it is not dumpable or has capabilities, and the daemon lacks CAP_SYS_PTRACE";
  }

  private static int yamaScope() {
    try {
      return Integer.parseInt(Files.readAllLines(YAMA).get(0).strip());
    } catch (IOException noYama) {
      return 0;
    }
  }

  private static boolean mayTraceAnyone() {
    try {
      return (ProcFs.ownMask("CapEff") >> CAP_SYS_PTRACE & 1) != 0;
    } catch (IOException unknown) {
      return false;
    }
  }
}
