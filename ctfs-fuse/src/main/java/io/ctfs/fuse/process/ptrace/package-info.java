/**
 * The source of process events that needs no privilege. One thread of the daemon traces a thread
 * from its activation of a template, or its birth as a member, and lets it go when neither holds.
 *
 * <p>That thread takes no lock of the daemon's. It queues each report before it lets the thread
 * that caused it go on. If the daemon is killed, Linux lets every traced thread go, and they run
 * on.
 */
@NullMarked
package io.ctfs.fuse.process.ptrace;

import org.jspecify.annotations.NullMarked;
