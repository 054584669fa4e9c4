/**
 * A step of the build, and no command: it writes the manual pages and the bash completions from the
 * commands' picocli models.
 */
@NullMarked
package io.ctfs.cli.manual;

import org.jspecify.annotations.NullMarked;
