package io.ctfs.fuse.process;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.process.Survivors;
import java.util.Optional;
import java.util.Set;

/** Tells a process from a later one with the same pid by its start time. */
final class LinuxSurvivors implements Survivors {
  private static final int CLOCK_BOOTTIME = 7;

  /** The unit of the times in /proc. */
  private static final int TICKS_PER_SECOND = 100;

  private final String boot = ProcFs.bootId();
  private volatile Set<Integer> recovered = Set.of();

  @Override
  public String boot() {
    return boot;
  }

  @Override
  public long now() {
    long[] time = new long[2];
    Libc.get().clock_gettime(CLOCK_BOOTTIME, time);
    return time[0] * TICKS_PER_SECOND + time[1] / (1_000_000_000 / TICKS_PER_SECOND);
  }

  @Override
  public Optional<Caller> find(int pid, long time) {
    return ProcFs.process(pid).filter(process -> ProcFs.startTime(process.thread()) <= time);
  }

  @Override
  public void recover(Set<Integer> contracts) {
    recovered = contracts;
  }

  /** The contracts whose members must be looked for before the first request. */
  Set<Integer> recovered() {
    return recovered;
  }
}
