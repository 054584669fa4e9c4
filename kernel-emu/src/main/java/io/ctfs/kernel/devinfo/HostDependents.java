package io.ctfs.kernel.devinfo;

import io.ctfs.kernel.machine.MinorSpec;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What the host has built on the minors, such as loop devices and file systems. Those keep a minor
 * open long after the process that opened it has gone. Called without the kernel's lock.
 */
public interface HostDependents {
  /** Names, for a message, each thing that has one of these minors open. Slow. */
  Map<MinorSpec, List<String>> on(Set<MinorSpec> minors);

  boolean isRunning(int pid);
}
