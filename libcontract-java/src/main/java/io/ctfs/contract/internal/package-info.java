/** Internal. It is public only so that jnr-ffi can implement it, and changes without notice. */
@NullMarked
package io.ctfs.contract.internal;

import org.jspecify.annotations.NullMarked;
