/**
 * Finds the core file that a process has left.
 *
 * <p>Linux does not report its name, and a dead process no longer has a working directory. So
 * {@code core_pattern} and the likely directories only say where to look, and a file counts only if
 * it is new and holds the core of that very process. The search can wait on any file system, so it
 * runs on a thread of its own.
 *
 * <p>No file is named in these cases:
 *
 * <ul>
 *   <li>No file was written, or the pattern hands cores to a program, as it does with
 *       systemd-coredump or apport.
 *   <li>The pattern is relative, the process ended before ctfs could read its working directory,
 *       and its parent is not in that directory. A small core can take only a millisecond to write.
 *       An absolute pattern such as {@code /var/cores/%e.%p} avoids this.
 *   <li>The process is a 32-bit one or is in another PID namespace, the file is on a FUSE mount, or
 *       its encoded path is longer than 800 bytes.
 *   <li>The search is slow. The daemon waits half a second for it at most, and no more than a
 *       twentieth of its time in the long run. While one search hangs on a file system, no core is
 *       named.
 * </ul>
 */
@NullMarked
package io.ctfs.fuse.process.core;

import org.jspecify.annotations.NullMarked;
