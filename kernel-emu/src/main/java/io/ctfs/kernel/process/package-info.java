/**
 * Process contracts: a fault boundary around a tree of processes. Internal, and called under the
 * kernel's lock, but for {@link io.ctfs.kernel.process.ProcessTracker} and the methods that are
 * given the lock, which take it themselves.
 *
 * <pre>
 *   fork --&gt; OWNED --- its holder exits, under a regent ---&gt; INHERITED
 *              |  &lt;--- a member of the regent adopts it ---     |
 *              +-- abandoned --&gt; ORPHAN &lt;-- the regent dies ----+
 *                                  |
 *                                  +-- it is empty --&gt; DEAD
 * </pre>
 *
 * The kernel does not make processes fork or die. Its {@link io.ctfs.kernel.process.ProcessHost}
 * tells it, in order, of what has happened, and carries out its signals. So a member may have
 * forked by the time it is killed; that child is killed when the kernel hears of it.
 *
 * <p>Every pid in here is one of zone 0. {@link io.ctfs.kernel.process.Zones} finds a process's
 * other pids, and {@code ProcessZoneView} puts them in place as a status or an event is read.
 *
 * <h2>What cannot be known</h2>
 *
 * <ul>
 *   <li>For a contract that was made outside a zone, ctfs finds the members in the zone when one of
 *       them uses the mount. The zone does not see their earlier events. Nor does it see those of a
 *       process that has come in by {@code setns}, as with {@code docker exec}, until the next such
 *       use.
 *   <li>If the sender of a signal came in by {@code setns}, or has been waited for, the event in a
 *       zone has no {@code sender}. It does have one if the sender is a holder, or a member of a
 *       contract that the zone sees.
 *   <li>Linux caches file names for all zones together, so an open with {@code O_PATH} can show
 *       that a contract with some id exists. Nothing can be read through it.
 *   <li>If the holder of a regent and the holder of a contract that it would inherit both exit
 *       while no daemon runs, the daemon cannot tell which went first. It assumes that the holder
 *       of the older contract did.
 * </ul>
 */
@NullMarked
package io.ctfs.kernel.process;

import org.jspecify.annotations.NullMarked;
