/**
 * A volume as a {@code java.nio} file system, with no FUSE. Internal.
 *
 * <p>It only translates. Each method makes the calls that the JDK makes on Linux, since those
 * decide what a crash can leave: a move that replaces a file and is not atomic first deletes that
 * file. The caller is root, so no mode stops it.
 */
@NullMarked
package io.ctfs.contract.nio;

import org.jspecify.annotations.NullMarked;
