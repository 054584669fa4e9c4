/**
 * Device contracts. Internal, and called under the kernel's lock.
 *
 * <pre>
 *   ONLINE &lt;--- asynchronous ---&gt; DEGRADED
 *      |                              |
 *      +-- negotiated --&gt; OFFLINE &lt;---+
 * </pre>
 *
 * A contract promises that its device stays within a set of acceptable states, the A-set. A move
 * outside it breaks the contract. If the move is asynchronous the holder gets a critical event; if
 * it is negotiated the holder is asked first, and is told the outcome with NEGEND. A holder that
 * accepts OFFLINE is not asked, and hears of the offline and of the return as they happen. A
 * removal is an offline that cannot be vetoed: each proposal has its NEGEND at once.
 *
 * <p>A broken contract stays owned until it is abandoned. One that an offline has broken falls
 * silent for good once its holder has been told.
 */
@NullMarked
package io.ctfs.kernel.device;

import org.jspecify.annotations.NullMarked;
