/**
 * {@code ctfs status}. A {@code MachineState} is one reading of the mount's lists. {@code
 * StatusScreen} fits it to a screen, and {@code StatusJson} gives all of it.
 */
@NullMarked
package io.ctfs.cli.status;

import org.jspecify.annotations.NullMarked;
