/**
 * The source of process events that needs no privilege. One thread of the daemon traces a thread
 * from its activation of a template, or its birth as a member, and lets it go when neither holds.
 *
 * <p>That thread, {@code TracingThread}, takes no lock of the daemon's. It feeds the state machine
 * {@code Tracer}, which keeps these invariants:
 *
 * <ol>
 *   <li><b>Every stop has an owner, and ends.</b> The tracer ends most at once. {@code Newborns}
 *       owns that of a child whose creator is not yet known, the follower's next pass owns that of
 *       a process that is no member after its exec, and a stop for job control is the user's.
 *   <li><b>A child is reported as its creator's,</b> or as that of a thread whose children join the
 *       same contract, before either goes on. If no such thread can be named, it never runs.
 *   <li><b>An exit or exec is reported after every child</b> that the process may have made. So no
 *       contract is empty while a child that could be its member is unaccounted for.
 *   <li><b>Nothing is remembered of a thread that has gone,</b> once its reports have been made.
 * </ol>
 *
 * <p>If the daemon is killed, Linux lets every traced thread go, and they run on.
 */
@NullMarked
package io.ctfs.fuse.process.ptrace;

import org.jspecify.annotations.NullMarked;
