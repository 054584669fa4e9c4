/**
 * Layered drivers: loading and attaching them, their handles, and their callbacks. Internal; the
 * interface that drivers see is {@code io.ctfs.driver}.
 *
 * <p>A driver's code never runs under the kernel's lock. Its callbacks run in the {@link
 * io.ctfs.kernel.devinfo.Callouts} lane of the device that they are about. A callback that passes a
 * question up the stack waits there for the lane of the device above, so a stack of any depth takes
 * one thread a level.
 */
@NullMarked
package io.ctfs.kernel.ldi;

import org.jspecify.annotations.NullMarked;
