/** Ranges of bytes or blocks, and sets of them. It uses nothing else of the kernel. Internal. */
@NullMarked
package io.ctfs.kernel.extent;

import org.jspecify.annotations.NullMarked;
