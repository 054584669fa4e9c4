/**
 * Opening a minor, its I/O, and the fence that keeps new users off a retired device. Internal.
 *
 * <p>Each open is a {@link io.ctfs.kernel.specfs.Snode}, and each I/O has two halves. Its {@link
 * io.ctfs.kernel.specfs.Admission} chooses a path and has the fault rules make a plan, under the
 * kernel's lock; with no rule and no path to choose, that is skipped. Its {@link
 * io.ctfs.kernel.specfs.Transfer} then moves the data as planned, without the lock. A caller that
 * has a thread to spare sleeps between the two.
 */
@NullMarked
package io.ctfs.kernel.specfs;

import org.jspecify.annotations.NullMarked;
