/**
 * What every part of the kernel stands on: errors, callers and their privileges, the lock, time and
 * the journal. Internal.
 */
@NullMarked
package io.ctfs.kernel.base;

import org.jspecify.annotations.NullMarked;
