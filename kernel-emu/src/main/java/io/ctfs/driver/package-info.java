/**
 * For those who write a layered driver: the Layered Driver Interface (LDI) of illumos, in Java.
 * This package is a supported API. Start at {@link io.ctfs.driver.Driver}, or at {@link
 * io.ctfs.driver.RcmClient} for code that only has a say before a device goes.
 *
 * <p>ctfs calls a driver on threads of its own, and holds no lock while it does, so every method
 * may block. I/O and callbacks can come at the same time; a driver guards its own state.
 *
 * <h2>Being asked, and asking</h2>
 *
 * <ul>
 *   <li>The callbacks of one device run one at a time. They keep the twelve guarantees of illumos's
 *       manual page ldi_ev_register_callbacks(9F).
 *   <li>A notify callback that throws, or returns null, vetoes. One that hangs holds up changes to
 *       its own device only.
 *   <li>{@code notifyConsumers} asks the RCM clients of the driver's minor, then its contracts, and
 *       then the drivers above. After an offline, ctfs tells them when the device below is in
 *       service again.
 *   <li>If a driver asks its consumers and then never tells them the outcome, ctfs tells them that
 *       the change failed.
 *   <li>Nobody can veto that a device becomes degraded. For that event {@code notifyConsumers}
 *       succeeds at once, and the consumers hear of it from {@code finalizeConsumers}. The minor's
 *       contracts then show {@code dev_state=degraded}, until the driver calls {@code
 *       reportDegraded(false)} or its node gets the command {@code undegrade}.
 *   <li>Both calls can carry any object (illumos's {@code ev_data}) to the callbacks that were
 *       given to {@code registerWithData}. ctfs's own events carry null.
 * </ul>
 *
 * <h2>I/O</h2>
 *
 * <ul>
 *   <li>A driver's {@code read}, {@code write}, {@code discard} and {@code sync} can be called from
 *       several threads at once. Where one must wait for another, use {@code
 *       DriverContext.newLatch()}, which leaves the waiting process killable.
 *   <li>{@code LdiException.code()} is the errno, and {@code error()} says how a disk has failed an
 *       I/O: for good, at a bad sector, in passing, by a timeout, or by a power cut. After a power
 *       cut the driver gets {@code deviceAvailable}, and must open the disk again.
 *   <li>An I/O to a hung disk waits for ever, unless the driver has called {@code
 *       LdiHandle.setTimeout}. If the process that the driver is serving on that thread is killed,
 *       the I/O fails with EINTR. Pass that exception on.
 *   <li>{@code LdiHandle.loss()} says whether the device below has been pulled out or has lost its
 *       power. If that has cost the driver's users their writes, the driver tells them with {@code
 *       reportPowerCut()}.
 *   <li>A driver that stores {@code LdiHandle.generation()} can tell when the data below it has
 *       been lost.
 *   <li>An open with {@code NO_DELAY} reaches a multipath disk even while that has no path. A
 *       retired, offline or removed device still gives ENXIO.
 *   <li>An open without {@code Credentials} checks no permissions.
 * </ul>
 *
 * <h2>Departures from the Solaris manual</h2>
 *
 * <ul>
 *   <li><b>There:</b> A driver's open names that driver and a block or character type. It may also
 *       make a new minor (a clone), or open a STREAMS device. <b>Here:</b> The {@code
 *       DriverContext} names the driver, and the rest does not exist. Every minor is a file of
 *       fixed size.
 *   <li><b>There:</b> A driver must not open a device while it starts, nor by a {@code /dev} name
 *       before the root file system is mounted. <b>Here:</b> It may do both. No lock is held while
 *       a driver starts, and all names exist from the start.
 *   <li><b>There:</b> {@code ldi_close} can fail. <b>Here:</b> {@code close} cannot, and may be
 *       repeated. A driver could do nothing about a failure.
 *   <li><b>There:</b> A registration has a version and a private argument. One that outlives its
 *       driver may panic the system. <b>Here:</b> The callbacks are objects, and ctfs removes them
 *       when their driver detaches. The compiler checks the version, and an object carries its own
 *       state.
 *   <li><b>There:</b> A driver can register for the events of a bus. <b>Here:</b> {@code
 *       DEVICE_REMOVE} is the only one. No bus is emulated.
 *   <li><b>There:</b> An RCM call has a handle, a pid and a list of dependents, and may end in a
 *       conflict. A veto of a retire needs no reason. <b>Here:</b> It has the resource and the
 *       flags. A refusal always has a reason, which {@code fm/why} shows. Changes to one device
 *       take turns, so two cannot conflict.
 *   <li><b>There:</b> An RCM client passes each notice on to its dependents. <b>Here:</b> ctfs
 *       tells them itself. A client that forgot would leave them without their resource.
 * </ul>
 */
@NullMarked
package io.ctfs.driver;

import org.jspecify.annotations.NullMarked;
