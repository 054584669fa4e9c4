/** The mirror driver that comes with ctfs. It uses only {@code io.ctfs.driver}. Internal. */
@NullMarked
package io.ctfs.kernel.mirror;

import org.jspecify.annotations.NullMarked;
