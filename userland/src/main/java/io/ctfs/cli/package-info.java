/** The {@code ctfs} command. Its command line is public; its classes are internal. */
@NullMarked
package io.ctfs.cli;

import org.jspecify.annotations.NullMarked;
