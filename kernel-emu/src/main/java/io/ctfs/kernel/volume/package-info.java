/**
 * The files of a volume: a file system that knows what has been synced, and can lose the rest. It
 * knows nothing of disks, FUSE or {@code java.nio}.
 *
 * <p>{@link io.ctfs.kernel.volume.PendingChanges} is the rule for what survives a crash. It is
 * pure. The other classes keep what it takes to reach any state that the rule allows, in a time
 * that depends only on what is pending:
 *
 * <ul>
 *   <li>A folder has two maps of names, the one that users see and the one that is synced. Only the
 *       second is stored, in the {@code RecordLog}.
 *   <li>Data is written in place, to a host file that is named by the inode's number. What a
 *       pending change has overwritten is kept in the file's {@code UndoLog}. An fsync is therefore
 *       one fsync on the host, and an append copies nothing.
 * </ul>
 *
 * <p>So when the daemon is killed, or the host crashes, the pending names are lost and pending data
 * may remain, which is one of the states that a crash can leave.
 *
 * <p>A {@code Checkpoint} uses the same means to try many crashes of one piece of work. It lets
 * nothing be synced, and hands each {@link io.ctfs.kernel.volume.Step} to a recorder. Whoever has
 * the steps feeds them to {@code PendingChanges} of their own, and replays what a crash leaves.
 *
 * <p>Each volume has a lock of its own, and does the host's I/O under it, except for an fsync. The
 * kernel's lock is never held while it is taken. The kernel leaves an order instead, which the next
 * call carries out before it does anything else.
 */
@NullMarked
package io.ctfs.kernel.volume;

import org.jspecify.annotations.NullMarked;
