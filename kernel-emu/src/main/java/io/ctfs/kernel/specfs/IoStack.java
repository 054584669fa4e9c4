package io.ctfs.kernel.specfs;

import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.disk.DiskFaults;
import io.ctfs.kernel.mpxio.Multipath;
import java.time.Duration;

/**
 * The parts of the kernel that an I/O passes.
 *
 * @param ioTimeout how long a multipath disk waits for one path
 */
public record IoStack(
    DiskFaults faults,
    Multipath multipath,
    IoWatcher watcher,
    Scheduler scheduler,
    Duration ioTimeout) {}
