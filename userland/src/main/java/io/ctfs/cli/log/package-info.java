/** {@code ctfs log}, which shows the kernel's log as lines, as JSON or as a sequence diagram. */
@NullMarked
package io.ctfs.cli.log;

import org.jspecify.annotations.NullMarked;
