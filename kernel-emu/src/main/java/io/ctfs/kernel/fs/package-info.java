/**
 * The file tree: names, attributes, open modes and the text that files read and accept. Each kind
 * of file is one small class that parses and delegates. FUSE and the embedded library both enter
 * through {@link io.ctfs.kernel.fs.FileTree}. Internal.
 */
@NullMarked
package io.ctfs.kernel.fs;

import org.jspecify.annotations.NullMarked;
