/**
 * The daemon. It binds the kernel's file tree to FUSE, and tells the kernel who is calling and who
 * has exited. It holds no rules. Internal; {@code docs/architecture.md} lists the traps that it
 * avoids.
 */
@NullMarked
package io.ctfs.fuse;

import org.jspecify.annotations.NullMarked;
