/**
 * The kernel: every rule of contracts and I/O retire, as a deterministic state machine.
 *
 * <p><b>This module is internal.</b> Its classes are public only so that the other modules can
 * reach them, and change without notice. Programs use {@code io.ctfs.contract}, or the mounted
 * files.
 *
 * <p>Time, processes, storage and worker threads are passed in as a {@link
 * io.ctfs.kernel.Kernel.Host}. There is one lock, {@link io.ctfs.kernel.base.KernelLock}, and
 * nothing slow runs under it but the unsynced writes of {@link io.ctfs.kernel.process.Ledger}. A
 * negotiation is state and a timer, never a parked thread.
 *
 * <h2>How slow things are kept from the lock</h2>
 *
 * <ul>
 *   <li><b>A call that must wait.</b> It throws {@code WouldBlockException}. A read of events or a
 *       disk's I/O then waits as a {@code PendingCall}, which keeps no thread. Any other call, and
 *       a driver's I/O such as the mirror's, sleeps in {@code KernelLock.await}, without the lock.
 *       Both try again when they are woken.
 *   <li><b>A negotiation.</b> It is state and a timer. The last answer, or the timer, runs the next
 *       step.
 *   <li><b>A write to the state folder.</b> {@code Scheduler.offload} runs it on a worker, and
 *       resumes under the lock.
 *   <li><b>The ledger of process contracts.</b> The one exception: it is appended to under the
 *       lock, and rewritten there once it has doubled, but never synced.
 *   <li><b>A driver's callback, an RCM client or script.</b> {@code Callouts} runs it on a worker,
 *       in a lane of its device's own.
 *   <li><b>Device I/O.</b> If the machine has fault rules or the disk has several paths, its {@code
 *       Admission} passes them under the lock, and is state and timers while a rule holds it. The
 *       data then moves on the caller's thread, on a descriptor that belongs to that open alone.
 *   <li><b>A volume's files.</b> Each volume has a lock of its own, which is never taken under the
 *       kernel's. A power cut leaves it an order, which its next call carries out first.
 *   <li><b>Writing out a cache at a power cut or an offline.</b> The {@code WriteCache} is left an
 *       order, which a worker or the next I/O carries out.
 * </ul>
 *
 * <p>Changes to overlapping subtrees take turns. All others run side by side, so a silent holder
 * delays only its own device.
 */
@NullMarked
package io.ctfs.kernel;

import org.jspecify.annotations.NullMarked;
