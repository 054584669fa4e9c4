/**
 * Serves the kernel's file tree, which is usually mounted at /system. It turns requests into calls
 * on that tree, and refusals into errnos.
 *
 * <p>jnr-fuse and libfuse serve the requests that name a file: see {@code CtfsFileSystem}. Their
 * answers come back through {@code LibfuseSession}, so libfuse never touches /dev/fuse. They cannot
 * put off an answer, so {@code OpenFiles} serves the requests on an open file itself.
 */
@NullMarked
package io.ctfs.fuse.tree;

import org.jspecify.annotations.NullMarked;
