/**
 * Turns FUSE requests into calls on the kernel's file tree, and refusals into errnos.
 *
 * <p>jnr-fuse and libfuse serve the requests that name a file: see {@code CtfsFileSystem}. They
 * cannot put off an answer, so {@code OpenFiles} serves the requests on an open file itself.
 */
@NullMarked
package io.ctfs.fuse.mount;

import org.jspecify.annotations.NullMarked;
