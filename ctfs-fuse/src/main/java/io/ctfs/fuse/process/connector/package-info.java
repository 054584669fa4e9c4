/**
 * The source of process events that root has on a host. The proc connector reports forks, execs and
 * exits; tracefs adds who caused them; and cgroups still know the members when reports are lost.
 *
 * <p>Nothing that a user can make counts as evidence: not a cgroup's name, a command's name, or an
 * {@code si_code} alone.
 *
 * <h2>Tracing</h2>
 *
 * <p>The daemon traces into two buffers of its own, which tracefs calls instances, and removes them
 * when it stops. After a crash they stay until the next mount with the same state folder. If Linux
 * writes them in a format that ctfs does not know, the daemon's log has a warning. It stops tracing
 * a signal that one thread gets thousands of times a second, for up to 64 such floods.
 *
 * <ul>
 *   <li>A signal has a sender only if a process asked for it, with {@code kill}, {@code tgkill},
 *       {@code sigqueue} or their like. The signal of a timer, a terminal, a CPU limit, a parent's
 *       death or the end of a PID namespace has none.
 *   <li>A SIGKILL is the OOM killer's only if Linux has also traced that it chose this victim.
 *   <li>A SIGBUS is a memory error only if Linux has also traced a memory failure in the thread
 *       that raised it. A process that later touches the same bad page gets a {@code core}.
 * </ul>
 *
 * <h2>Cgroups</h2>
 *
 * <p>The daemon touches only the cgroups that it has recorded. There is one exception, for the
 * cgroups that a crash of release 0.1.0 leaves, since that release recorded none. If the state
 * folder has no record from this boot of Linux, the daemon takes over a cgroup that has both of
 * these marks:
 *
 * <ul>
 *   <li>Its name is the {@code instance} in {@code ctfs/status}, a hyphen, and the id of a contract
 *       that has survived.
 *   <li>It belongs to the daemon's user, who is root. No other user can make such a cgroup.
 * </ul>
 *
 * <p>A member may move to another cgroup, as the jobs of a job runner do. It stays a member, and
 * ctfs leaves it where it went. If it moves at the very moment when ctfs is placing it, ctfs sees
 * that in the trace and puts it back at once. That may not work before Linux 5.5, where the trace
 * gives a cgroup another id than its folder has, or when the daemon is in a cgroup namespace, where
 * the trace gives it another path. The member then stays in its contract's cgroup.
 */
@NullMarked
package io.ctfs.fuse.process.connector;

import org.jspecify.annotations.NullMarked;
