/** What a machine is made of, and the TOML file that describes one. Internal. */
@NullMarked
package io.ctfs.kernel.machine;

import org.jspecify.annotations.NullMarked;
