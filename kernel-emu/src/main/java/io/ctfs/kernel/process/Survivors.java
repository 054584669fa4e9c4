package io.ctfs.kernel.process;

import io.ctfs.kernel.base.Caller;
import java.util.Optional;
import java.util.Set;

/** What a host knows of the processes that have outlived an earlier kernel. */
public interface Survivors {
  /** Names the host's own run. No process outlives that. */
  String boot();

  /** The time, on a clock that only {@link #find} need understand. */
  long now();

  /** The process that had this pid at that time, unless it has exited. */
  Optional<Caller> find(int pid, long time);

  /**
   * Finds the members of an earlier kernel's contracts as strays, and counts each contract. Called
   * once, at boot, with all that live on.
   */
  void recover(Set<Integer> contracts);
}
