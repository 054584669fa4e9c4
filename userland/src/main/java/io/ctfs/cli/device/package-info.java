/**
 * {@code prtconf}, {@code cfgadm} and {@code ctfs ctl}, which show the device tree and change it.
 *
 * <p>A change can take a negotiation. {@link io.ctfs.cli.device.DeviceControl} waits for that, and
 * {@link io.ctfs.cli.device.OfflineReport} tells how it went. The commands for faults use both.
 */
@NullMarked
package io.ctfs.cli.device;

import org.jspecify.annotations.NullMarked;
