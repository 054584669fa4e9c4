/**
 * The mirror driver that comes with ctfs. It uses only {@code io.ctfs.driver}. Internal.
 *
 * <p>A side is <em>current</em> if it holds all that was written, and <em>stale</em> if not. A
 * <em>good</em> side is current and open. Writes go to every open side, and reads to a good one. A
 * stale side that is open is being copied to, which is a <em>resync</em>. Where a resync can read a
 * sector from no side, its target becomes current but <em>lacks</em> that sector.
 *
 * <p>No read is stale, because of one rule: before a write or a sync is reported done, the ledger
 * says which sides have missed it, and that writing has begun.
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
 */
@NullMarked
package io.ctfs.kernel.mirror;

import org.jspecify.annotations.NullMarked;
