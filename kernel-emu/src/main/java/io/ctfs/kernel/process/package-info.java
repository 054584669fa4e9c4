/** The process type of contract. Internal. */
@NullMarked
package io.ctfs.kernel.process;

import org.jspecify.annotations.NullMarked;
