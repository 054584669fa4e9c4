/**
 * Finds the core file that a process has left.
 *
 * <p>Linux does not report its name, and a dead process no longer has a working directory. So
 * {@code core_pattern} and the likely directories only say where to look, and a file counts only if
 * it is new and holds the core of that very process. The search can wait on any file system, so it
 * runs on a thread of its own.
 */
@NullMarked
package io.ctfs.fuse.process.core;

import org.jspecify.annotations.NullMarked;
