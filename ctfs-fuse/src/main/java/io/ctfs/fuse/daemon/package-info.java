/**
 * The life of a mount: the checks before it, start-up, the log and shutdown. It joins the kernel to
 * the other packages, which know nothing of each other. {@link io.ctfs.fuse.daemon.FuseMounter} is
 * the way in.
 *
 * <h2>Fixed bounds</h2>
 *
 * <p>{@code DaemonLimitsIT} reaches each of them.
 *
 * <ul>
 *   <li><b>Threads.</b> 32 threads work on new requests, and further requests wait their turn. A
 *       request that takes over 20 ms counts as slow, and makes room for one more thread. A user
 *       with 256 slow requests gets EAGAIN, as all users do when they have 1,024 together, and the
 *       daemon logs why. Root and the user who mounted are never refused.
 *   <li><b>Descriptors.</b> The daemon uses up to a quarter of its descriptors to watch processes,
 *       and another quarter to watch threads. It knows any further ones by their ids alone.
 *   <li><b>Reading Linux's reports of forks and exits.</b> Each request first waits for this. The
 *       daemon reads at most one buffer of reports at a time, and starts no further work after 0.2
 *       s. A request waits for Linux's trace of signals only after a member has died of one, and
 *       for at most 0.1 s.
 *   <li><b>Names in Linux's cache.</b> Linux caches the name of each contract and process that is
 *       looked up. The daemon has it drop those that have gone, once the names number 4,096 more
 *       than twice the living. If lookups get 262,144 names ahead of that, further names stay until
 *       Linux needs the memory.
 * </ul>
 *
 * <h2>The last sync</h2>
 *
 * <p>A stop syncs the file systems that are mounted from its disks through loop devices.
 *
 * <ul>
 *   <li>It also finds those on partitions and stacked devices, and those in other mount namespaces.
 *       The search of those namespaces gets 5 s, and a file system that it misses is synced through
 *       its loop device. Each sync may take 60 s.
 *   <li>It also names a FUSE file system on a disk, such as fuse2fs, but cannot make that write out
 *       what it holds. Any user can make a FUSE mount that claims to lie on a disk, so these come
 *       last, and all their syncs together get 10 s.
 * </ul>
 */
@NullMarked
package io.ctfs.fuse.daemon;

import org.jspecify.annotations.NullMarked;
