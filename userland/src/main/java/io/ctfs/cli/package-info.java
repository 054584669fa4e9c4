/**
 * The commands. Their command lines are public, and their classes are internal.
 *
 * <p>Each family of commands has a package, and reaches the machine through {@code
 * io.ctfs.contract}, as a user's program would. This package has only {@code ctfs} itself, which
 * gathers its subcommands from the families. The launcher, in C, names the class of each program.
 *
 * <p>To start, stop and check the daemon, the package {@code daemon} finds {@code ctfs-fuse}
 * through {@code ServiceLoader}, as a {@code Mounter}. {@code ArchitectureTest} lists the few types
 * of the kernel that this takes.
 *
 * <p>Most of a command's time goes to starting its JVM. So the library reads text files without
 * loading its native code, and {@code PlainFlags} lets {@code ctstat}, {@code prtconf} and {@code
 * fmadm faulty} do without picocli, the option parser, when they are given only flags.
 */
@NullMarked
package io.ctfs.cli;

import org.jspecify.annotations.NullMarked;
