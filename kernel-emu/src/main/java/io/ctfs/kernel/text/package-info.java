/**
 * The text format of the file tree: commands, records, names and numbers. The kernel and the
 * libraries share this one grammar. Internal.
 */
@NullMarked
package io.ctfs.kernel.text;

import org.jspecify.annotations.NullMarked;
