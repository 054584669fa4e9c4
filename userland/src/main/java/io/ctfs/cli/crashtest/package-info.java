/**
 * {@code ctfs crashtest}. This JVM is the daemon of the test's machine, so that a crash state costs
 * no round trip, and it never uses its own mount. The launcher, which is C, has made the
 * namespaces. Its runner starts the user's commands, and is reached through the standard input: see
 * {@code runner.h}. All that decides a verdict is in {@code io.ctfs.kernel.crashtest}.
 */
@NullMarked
package io.ctfs.cli.crashtest;

import org.jspecify.annotations.NullMarked;
