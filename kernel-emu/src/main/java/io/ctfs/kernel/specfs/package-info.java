/** Opening a minor, its I/O, and the fence that keeps new users off a retired device. Internal. */
@NullMarked
package io.ctfs.kernel.specfs;

import org.jspecify.annotations.NullMarked;
