/**
 * Tells the kernel which processes fork, exec and exit, and why, and carries out its orders.
 *
 * <p>This package is plain Java. It hears of processes through one seam, {@link
 * io.ctfs.fuse.process.ProcessSource}, whose two sides are in {@code connector} and {@code ptrace}.
 * Whatever the source, it holds and looks at single processes through {@link
 * io.ctfs.fuse.process.HostProcesses}.
 *
 * <p>{@link io.ctfs.fuse.process.ProcessFollower} runs the other classes, one pass at a time. Locks
 * are taken in this order: the follower's monitor, the kernel's lock, the table of followed
 * processes.
 */
@NullMarked
package io.ctfs.fuse.process;

import org.jspecify.annotations.NullMarked;
