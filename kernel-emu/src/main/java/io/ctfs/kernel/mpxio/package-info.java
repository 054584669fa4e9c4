/** Disks that are reached through several host adapters. Internal, and called under the lock. */
@NullMarked
package io.ctfs.kernel.mpxio;

import org.jspecify.annotations.NullMarked;
