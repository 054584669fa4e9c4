/**
 * The daemon. It holds no rules, and is internal. Its packages depend on each other like this:
 *
 * <pre>
 * daemon ──> tree ──> wire ──> linux
 *    ├─────> volume ──> wire
 *    └─────> process ──> linux
 * </pre>
 *
 * <h2>Traps in Linux and FUSE</h2>
 *
 * <ul>
 *   <li>{@code close} returns before FUSE reports the release, so "close, ack" can arrive as "ack,
 *       close". The flush does arrive in time. An offline waits up to 1 s for the release of an
 *       open that was just flushed.
 *   <li>libfuse answers a request when its callback returns, so a blocked reader would keep a
 *       thread. {@code OpenFiles} serves the requests on an open file without libfuse. A reader
 *       that must wait becomes a {@code PendingCall}, which the thread that makes the event
 *       answers.
 *   <li>A caller cannot even be killed until its request is answered. {@code Interrupts} ends the
 *       wait. If an event comes at the same moment, the reader gets either the event or EINTR, and
 *       in that case the event stays in the queue.
 *   <li>Any signal interrupts a FUSE request, and Linux never restarts it. A write that awaits an
 *       outcome waits on, unless the signal asks the program to end.
 *   <li>Linux locks a file for the length of a write. No write to a file that all users share ever
 *       waits.
 *   <li>FUSE names a thread, and ids are reused. Processes are watched and signalled by pidfd.
 *   <li>Process events come late. A fork is queued before it returns, and a pidfd fires before
 *       {@code wait} does, so each request first catches up with both.
 *   <li>The last thread to report its exit need not have the process's status. A status other than
 *       0 wins. Where threads disagree, Linux is asked.
 *   <li>A process can give any {@code si_code} to a signal that it sends itself. Each cause of
 *       death needs a second witness in the trace.
 *   <li>Linux keeps every name that was looked up, and libfuse a node for each. {@code CachedNames}
 *       answers one lookup of their folder with ESTALE, and Linux drops the unused names below it.
 *   <li>To drop a cached page, Linux can wait for our own answer, and no signal ends that wait.
 *       {@code CachedPages} sends from other threads, and {@code KillGuard} cuts the connection if
 *       the daemon is killed meanwhile. It needs root or a mounted fusectl.
 *   <li>Reading {@code /proc/PID/stat} waits for an exec, which waits for our flush. It is read
 *       only for a thread that awaits our answer, and not to identify the caller of a flush.
 *   <li>So does reading {@code /proc/PID/ns/pid}, and Linux soon reuses a namespace's inode number.
 *       A zone is known by its pid 1, which is mostly found among a process's ancestors. The link
 *       is read only with no lock held, and never in a flush.
 *   <li>A process that uses its own mount can hang for good. The daemon never does: even a sync of
 *       its disks runs in a child. Backing files, jars, scripts and the state folder must lie
 *       outside it.
 *   <li>io_uring polls a regular file 255 times before each write that lacks {@code O_DIRECT},
 *       whatever the answers. FUSE can switch polling off only for a whole mount. Events need
 *       polling, so ctfs cannot prevent it. {@code PollStorm} tells the writer to use {@code
 *       O_DIRECT}.
 *   <li>Clients open event files read-only. Libraries send commands through one ioctl.
 * </ul>
 */
@NullMarked
package io.ctfs.fuse;

import org.jspecify.annotations.NullMarked;
