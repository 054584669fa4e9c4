/**
 * The life of a mount: the checks before it, start-up, the log and shutdown. It joins the kernel to
 * the other packages, which know nothing of each other. {@link io.ctfs.fuse.daemon.FuseMounter} is
 * the way in.
 */
@NullMarked
package io.ctfs.fuse.daemon;

import org.jspecify.annotations.NullMarked;
