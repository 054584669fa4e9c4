/**
 * The mirror driver that comes with ctfs. Of the kernel, it uses only {@code io.ctfs.driver} and
 * the sets of ranges. Internal.
 *
 * <p>A side is <em>current</em> if it holds all that was written, and <em>stale</em> if not. A
 * <em>good</em> side is current and open. Writes go to every open side, and reads to a good one. A
 * stale side that is open is being copied to, which is a <em>resync</em>. Where a resync can read a
 * sector from no side, its target becomes current but <em>lacks</em> that sector.
 *
 * <p>No read is stale, because of one rule: before a write or a sync is reported done, the record
 * says which sides have missed it, and that writing has begun.
 *
 * <p>A resync copies only what its side has <em>missed</em>, and skips what is a hole on every
 * side. That set holds each write that began while the side was stale or closed, and the {@link
 * io.ctfs.kernel.mirror.RecentWrites} that it may not have had, or may have lost, when it left. It
 * is stored only at a clean detach, which costs a write nothing. After a crash, and on a disk that
 * is not as the mirror left it, everything counts as missed.
 *
 * <p>A write that is refused through no fault of a side, as for want of room, fails and makes no
 * side stale. Its range is <em>uneven</em> until it is written again or evened out.
 *
 * <p>There are two locks, which are taken in this order and before the kernel's.
 *
 * <ol>
 *   <li>A write, a repair and each step of a resync hold their range in the {@link
 *       io.ctfs.kernel.mirror.RangeLock}, so all sides see overlapping changes in one order. Plain
 *       reads and syncs take no range.
 *   <li>The monitor of {@link io.ctfs.kernel.mirror.Sides} guards all state. It is never held over
 *       a side's I/O, so a hung side keeps nobody from closing it.
 * </ol>
 *
 * <h2>Which side is believed</h2>
 *
 * <ul>
 *   <li>After a crash the sides may differ, so the mirror copies one to the others. A side may have
 *       been replaced since, so the mirror chooses with care. It prefers a side whose first 128 KiB
 *       are not blank, then one that lacks no sector, and then the one whose file has been
 *       unchanged for longest.
 *   <li>The mirror chooses and copies in the same way if it finds at start-up that only some sides
 *       begin blank. With a state folder of release 0.1.0, it first compares up to 1 GiB of the
 *       sides, once.
 * </ul>
 */
@NullMarked
package io.ctfs.kernel.mirror;

import org.jspecify.annotations.NullMarked;
