/**
 * The ways in which a disk fails: fault rules, the volatile write cache, and power cuts. Internal.
 *
 * <p>A {@link io.ctfs.kernel.disk.Rule} is set on a node, and covers its subtree. Each I/O makes a
 * {@link io.ctfs.kernel.disk.Passage} through the rules of its disk, and before that, on a
 * multipath disk, through those of an adapter. A passage has two stages:
 *
 * <ol>
 *   <li>On arrival, the rules that make I/O wait see it. The wait is state and timers, not a
 *       thread, so it can have a time limit, and can be given up. An I/O that is given up has not
 *       happened and never will.
 *   <li>Once nothing holds it, the other rules see it, in the order of {@link
 *       io.ctfs.kernel.disk.Effect}. One that fails it hides it from the rest.
 * </ol>
 *
 * <p>All of that runs under the kernel's lock. The data moves afterwards, without it. A {@link
 * io.ctfs.kernel.disk.WriteCache} has a monitor of its own, which is never taken under the kernel's
 * lock.
 */
@NullMarked
package io.ctfs.kernel.disk;

import org.jspecify.annotations.NullMarked;
