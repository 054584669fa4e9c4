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
 * negotiation is state and a timer, never a parked thread. {@code docs/architecture.md} has the
 * map.
 */
@NullMarked
package io.ctfs.kernel;

import org.jspecify.annotations.NullMarked;
