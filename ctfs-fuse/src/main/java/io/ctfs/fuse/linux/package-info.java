/** System calls, {@code /proc} and the table of mounts. Nothing here knows about contracts. */
@NullMarked
package io.ctfs.fuse.linux;

import org.jspecify.annotations.NullMarked;
