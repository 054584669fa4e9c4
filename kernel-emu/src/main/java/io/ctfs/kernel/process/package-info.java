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
 */
@NullMarked
package io.ctfs.kernel.process;

import org.jspecify.annotations.NullMarked;
