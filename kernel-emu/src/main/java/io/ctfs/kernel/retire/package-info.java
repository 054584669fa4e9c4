/**
 * Taking devices out of service and back: offline, retire and unretire. Internal, and called under
 * the kernel's lock.
 *
 * <h2>A retire</h2>
 *
 * <ol>
 *   <li><b>Mark</b> the subtree as retiring.
 *   <li><b>Ask</b> the gatekeepers about every node, and then the consumers about every node, the
 *       target first and one node at a time.
 *   <li><b>Judge.</b> One veto refuses it. So does an open node for which nobody consented. A
 *       refusal degrades the target.
 *   <li><b>Store</b> the path. Nothing is reported until it is on disk.
 *   <li><b>Apply.</b> A closed node goes offline. An open one is fenced and degraded, and is tried
 *       again at intervals until it is closed.
 *   <li><b>Tell</b> all who were asked.
 * </ol>
 *
 * Each step is a continuation that runs when an answer, a timer or a disk write arrives; no thread
 * waits. Changes to overlapping subtrees take turns, and all others run side by side.
 */
@NullMarked
package io.ctfs.kernel.retire;

import org.jspecify.annotations.NullMarked;
