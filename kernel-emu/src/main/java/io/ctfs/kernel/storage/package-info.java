/**
 * What outlives the kernel: the data of its minors and the files of its state folder. Internal.
 *
 * <p>It is slow, so it is called without the kernel's lock, but for state files that are in memory
 * or are not synced. {@link io.ctfs.kernel.storage.Durable} is the way in from under the lock: it
 * hands the write to a worker.
 */
@NullMarked
package io.ctfs.kernel.storage;

import org.jspecify.annotations.NullMarked;
