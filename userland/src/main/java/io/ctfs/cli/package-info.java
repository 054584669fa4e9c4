/**
 * The commands. Their command lines are public, and their classes are internal.
 *
 * <p>Each family of commands has a package, and reaches the machine through {@code
 * io.ctfs.contract}, as a user's program would. This package has only {@code ctfs} itself, which
 * gathers its subcommands from the families. The launcher, in C, names the class of each program.
 */
@NullMarked
package io.ctfs.cli;

import org.jspecify.annotations.NullMarked;
