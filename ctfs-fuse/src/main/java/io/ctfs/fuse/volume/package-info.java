/**
 * Serves a volume as a mount of its own, by inode, with no libfuse. It only translates. Linux
 * checks the modes, and keeps the locks.
 *
 * <p>What Linux caches must hide no rule and no power cut:
 *
 * <ul>
 *   <li><b>Data</b> bypasses the page cache, except in a map. A new rule drops those pages.
 *   <li><b>Names and attributes</b> change behind Linux's back only in a crash, and when the disk
 *       comes or goes. One notification then outdates every name. Before Linux 6.16 there is none,
 *       so no name is cached.
 *   <li><b>A file that was open in a crash</b> is another file to Linux afterwards. So its old
 *       descriptors keep their dirty pages and their locks to themselves.
 * </ul>
 *
 * <p>Linux sends nothing for {@code sync} and {@code syncfs}.
 */
@NullMarked
package io.ctfs.fuse.volume;

import org.jspecify.annotations.NullMarked;
