/**
 * Fault management, in the manner of fmd. Internal, and called under the kernel's lock.
 *
 * <pre>
 *   an I/O error --&gt; ereport --&gt; diagnosis --&gt; case: list.suspect --&gt; the agent retires
 *                     a repair --&gt; list.repaired --&gt; the agent unretires --&gt; list.resolved
 * </pre>
 *
 * A case is on disk before the agent acts on it, and stays there until the agent has undone its
 * retire. So a start-up can finish whatever a crash has cut short.
 */
@NullMarked
package io.ctfs.kernel.fm;

import org.jspecify.annotations.NullMarked;
