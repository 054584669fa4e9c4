/**
 * The Reconfiguration Coordination Manager: file systems, Java clients and scripts that have a say
 * before any contract or driver is asked. Internal.
 *
 * <p>Each minor is a resource. A request is a query round, which must change nothing, and then the
 * real round. Clients are called without the kernel's lock, in the lane of the node in question.
 */
@NullMarked
package io.ctfs.kernel.rcm;

import org.jspecify.annotations.NullMarked;
