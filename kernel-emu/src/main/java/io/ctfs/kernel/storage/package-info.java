/**
 * What outlives the kernel: the data of its minors and the files of its state folder. Internal.
 *
 * <p>It is slow, so it is called without the kernel's lock, but for state files that are in memory
 * or are not synced. {@link io.ctfs.kernel.storage.Durable} is the way in from under the lock: it
 * hands the write to a worker.
 *
 * <h2>The files of a state folder</h2>
 *
 * <p>Unless it says otherwise here, a file is replaced whole, and synced, before a change is
 * reported as done.
 *
 * <ul>
 *   <li>{@code retire_store}: The <b>retire store</b>: a {@code path} for each device that was
 *       retired. The nodes below such a device are retired with it.
 *   <li>{@code cases}: The suspects of each open fault case.
 *   <li>{@code error_log}, {@code fault_log}: What {@code fmdump} prints. These two are written in
 *       the background.
 *   <li>{@code devids}: The identities of the disks that were put in with {@code insert}.
 *   <li>{@code driver=PATH}: What the driver of that node stores, with {@code =} for each {@code
 *       /}. The sample mirror lists its good sides in {@code driver=pseudo=mirror@0}.
 *   <li>{@code drivers}: The nodes that have such a file, so that its loss is noticed.
 *   <li>{@code contract_ids}: {@code next=N}, a number beyond every contract id that has been used.
 *   <li>{@code process_contracts}: A line for each change to a process contract, its members or its
 *       critical events, of which the last one counts. The daemon appends to it, never syncs it,
 *       and drops an appended last line that is torn. It rewrites the file at start-up, at a clean
 *       stop, and when it has doubled.
 *   <li>{@code boot}: The {@code id} of the boot of Linux that {@code process_contracts} is about.
 *       After a reboot that file is emptied unread.
 *   <li>{@code cgroups}: The {@code path} and {@code id} of each cgroup that the daemon has made.
 *       It is never synced, and is ignored after a reboot and in a copy of the folder.
 *   <li>{@code images/PATH/minor=NAME.img}: The <b>image</b> of a minor: a sparse file with its
 *       data, made at its first open. A minor with a {@code backing} file of yours has none.
 *   <li>{@code images/PATH/minor=NAME.devid=DEVID.img}: The image of a disk that has been replaced.
 *   <li>{@code volumes/PATH/minor=NAME/devid=DEVID/}: The volume of that disk: each file's data
 *       under a number, and the names and attributes in {@code records}, which is appended to at
 *       each fsync.
 *   <li>{@code backings/ID}: What ctfs needs to notice a lost image or backing file: its {@code
 *       size}, the {@code devid} of an image's disk, and a {@code generation} that grows with each
 *       loss.
 *   <li>{@code backings/ID.samples}: Checksums of parts of that image or file. They are written at
 *       a clean stop, and deleted before the next write to it.
 *   <li>{@code daemon.log}, {@code daemon.log.1}: The messages of {@code ctfs mount --daemon}, and
 *       the older ones.
 *   <li>{@code lock}: Nothing. The daemon locks it while it runs.
 * </ul>
 *
 * <h2>When a lost image is noticed</h2>
 *
 * <ul>
 *   <li><b>It was deleted.</b> Always. A {@code backing} file that is missing or empty stops the
 *       start-up.
 *   <li><b>It was cut short.</b> Always. A disk that is open at the time gives EIO.
 *   <li><b>It was replaced or changed after a clean stop.</b> If it differs in its first 128 KiB,
 *       or where the last 32 writes went (up to 1 MiB of each). That is where a blank file, an
 *       older copy or another disk's image differs; a change elsewhere goes unseen.
 *   <li><b>It was replaced after a crash.</b> As above if the crashed run had not written to it.
 *       Otherwise only a mirror guards against it.
 *   <li><b>Another file was moved into its place while ctfs ran.</b> At its next open, or at the
 *       clean stop. Overwriting it in place is not noticed.
 * </ul>
 */
@NullMarked
package io.ctfs.kernel.storage;

import org.jspecify.annotations.NullMarked;
