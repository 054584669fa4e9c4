/**
 * Solaris contracts for Java programs, over a ctfs mount or a kernel embedded in this JVM. Start at
 * {@link io.ctfs.contract.Ctfs}.
 *
 * <pre>{@code
 * DeviceContracts contracts = Ctfs.connect().deviceContracts();
 * try (var events = contracts.processBundle();
 *     var template = contracts.template();
 *     var held = template.open("dev/dsk/c1t1d0s0", Device.Access.READ_WRITE)) {
 *   if (events.take() instanceof DeviceEvent.Proposed proposal) {
 *     held.device().close();
 *     held.contract().ack(proposal);
 *   }
 * }
 * }</pre>
 *
 * <h2>Threads</h2>
 *
 * Every handle is safe to use from any thread, and a contract belongs to the whole process. Two
 * things belong to one thread of the operating system: the <em>active template</em> and the
 * <em>latest contract</em>.
 *
 * <ul>
 *   <li>In a <b>pool</b>, a template that a task leaves active stays so for the next task on that
 *       thread, whose every open of a device then writes a contract that nobody answers. Activate
 *       in a try-with-resources block. A thread that is started meanwhile gets a copy for good, so
 *       do not let a pool grow there.
 *   <li>A <b>virtual thread</b> moves between carrier threads and shares them with others, so
 *       {@link io.ctfs.contract.Template#activate} and {@link
 *       io.ctfs.contract.ContractDirectory#latest} refuse one. A wait on a mount occupies its
 *       carrier; prefer a platform thread for long waits.
 *   <li>{@link io.ctfs.contract.DeviceTemplate#open}, {@link
 *       io.ctfs.contract.DeviceTemplate#create} and {@link io.ctfs.contract.ProcessTemplate#start}
 *       need neither, and work from any thread.
 * </ul>
 *
 * <h2>Compatibility</h2>
 *
 * This package is the supported API. {@link io.ctfs.contract.Errno} and {@link
 * io.ctfs.contract.NodeFlag} may gain constants, and {@link io.ctfs.contract.ContractEvent} further
 * families.
 */
@NullMarked
package io.ctfs.contract;

import org.jspecify.annotations.NullMarked;
