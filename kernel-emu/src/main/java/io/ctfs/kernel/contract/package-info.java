/**
 * The contract core, into which each type of contract plugs as a {@link
 * io.ctfs.kernel.contract.ContractType}. Internal.
 *
 * <h2>Lifetime</h2>
 *
 * A thread writes a contract from a template's terms, and that thread's process holds it.
 * Abandoning it, or the holder's exit, makes it dead. A dead contract stays listed for as long as
 * anything refers to it: a descriptor, an event on any queue, or a thread's {@code latest}.
 *
 * <h2>Events</h2>
 *
 * An event goes to three queues: its contract's, its type's bundle, and its holder's pbundle. It is
 * <em>pending</em> while it is critical and unacknowledged, and otherwise <em>spent</em>. A queue
 * keeps a pending event always, and a spent one only while a reader has yet to pass it. Reading
 * moves a reader's cursor and changes nothing else.
 *
 * <h2>Locking</h2>
 *
 * Everything here is called under the kernel's lock.
 */
@NullMarked
package io.ctfs.kernel.contract;

import org.jspecify.annotations.NullMarked;
