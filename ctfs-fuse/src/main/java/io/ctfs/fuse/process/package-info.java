/** Tells the kernel which processes fork, exec and exit, and why. */
@NullMarked
package io.ctfs.fuse.process;

import org.jspecify.annotations.NullMarked;
