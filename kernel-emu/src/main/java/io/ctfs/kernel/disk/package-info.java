/**
 * The ways in which a disk fails: fault rules, the volatile write cache, and power cuts. Internal.
 *
 * <p>A {@link io.ctfs.kernel.disk.Rule} is set on a node, and covers its subtree. Each I/O has a
 * {@link io.ctfs.kernel.disk.RuleCheck} against the rules of its disk, and before that, on a
 * multipath disk, one against those of an adapter. A check has two stages:
 *
 * <ol>
 *   <li>On arrival, the rules that make I/O wait see it. The wait is state and timers, not a
 *       thread, so it can have a time limit, and can be given up. An I/O that is given up has not
 *       happened and never will.
 *   <li>Once nothing holds it, the other rules see it, in the order of {@link
 *       io.ctfs.kernel.disk.Effect.Kind}, and make a {@link io.ctfs.kernel.disk.Plan}. One that
 *       fails it hides it from the rest.
 * </ol>
 *
 * <p><b>Decide, then commit.</b> While the rules decide, they count the I/O and change nothing
 * else. They see only its description, an {@link io.ctfs.kernel.disk.Io}, and never its data. A
 * power cut that they have planned is the next step under the kernel's lock. The data moves
 * afterwards, without that lock, and mends bad sectors as it does: see {@link
 * io.ctfs.kernel.disk.Mending}. A {@link io.ctfs.kernel.disk.WriteCache} has a monitor of its own,
 * which is never taken under the kernel's lock.
 *
 * <p>A rule remembers 1024 written ranges that start in the middle of a bad sector, for each minor.
 * Beyond that, the oldest no longer counts towards mending that sector.
 */
@NullMarked
package io.ctfs.kernel.disk;

import org.jspecify.annotations.NullMarked;
