/**
 * The contract core, into which each type of contract plugs as a {@link
 * io.ctfs.kernel.contract.ContractType}. Internal.
 *
 * <h2>Lifetime</h2>
 *
 * A thread writes a contract from a template's terms, and that thread's process holds it. When the
 * holder abandons it or exits, a device contract dies. A process contract may first be inherited,
 * or live on as an orphan until it is empty. A dead contract stays listed for as long as anything
 * refers to it: a descriptor, an event on any queue, or a thread's {@code latest}.
 *
 * <h2>Events</h2>
 *
 * An event goes to three queues: its contract's, its type's bundle, and its holder's pbundle. It is
 * <em>pending</em> while it is critical and unacknowledged, and otherwise <em>spent</em>. A queue
 * keeps a pending event, and a spent one only while a reader has yet to pass it. A full queue drops
 * spent events, and only the limit of {@code Backlog} drops pending ones. Reading moves a reader's
 * cursor and changes nothing else.
 *
 * <h2>Locking</h2>
 *
 * Everything here is called under the kernel's lock, unless its comment says otherwise.
 */
@NullMarked
package io.ctfs.kernel.contract;

import org.jspecify.annotations.NullMarked;
