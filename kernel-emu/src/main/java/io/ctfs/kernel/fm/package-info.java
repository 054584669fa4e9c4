/**
 * Fault management: which devices are known to be faulty, and the retires and unretires that
 * follow. Internal, and called under the kernel's lock.
 */
@NullMarked
package io.ctfs.kernel.fm;

import org.jspecify.annotations.NullMarked;
