/** The Java side of scripts/bench. */
@NullMarked
package io.ctfs.bench;

import org.jspecify.annotations.NullMarked;
