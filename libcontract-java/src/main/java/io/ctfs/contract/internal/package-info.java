/** Internal. It is public only for jnr-ffi and the test kit, and changes without notice. */
@NullMarked
package io.ctfs.contract.internal;

import org.jspecify.annotations.NullMarked;
