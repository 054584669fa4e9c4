/**
 * Serves the kernel's file tree, which is usually mounted at /system. It turns requests into calls
 * on that tree, and refusals into errnos.
 *
 * <p>jnr-fuse and libfuse serve the requests that name a file: see {@code CtfsFileSystem}. Their
 * answers come back through {@code LibfuseSession}, so libfuse never touches /dev/fuse. They cannot
 * put off an answer, so {@code OpenFiles} serves the requests on an open file itself.
 *
 * <p>Linux caches each name that has been looked up, and the daemon keeps about 400 bytes outside
 * its heap for each contract so cached. The daemon gets that memory back when it has Linux drop the
 * names that have gone, or when Linux runs short.
 */
@NullMarked
package io.ctfs.fuse.tree;

import org.jspecify.annotations.NullMarked;
