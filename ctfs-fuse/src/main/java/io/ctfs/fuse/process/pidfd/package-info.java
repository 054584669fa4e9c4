/**
 * Holds processes by pidfd, which a reused pid cannot fool, and looks at them in {@code /proc}. It
 * needs no privilege.
 */
@NullMarked
package io.ctfs.fuse.process.pidfd;

import org.jspecify.annotations.NullMarked;
