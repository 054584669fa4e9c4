/**
 * The device tree: nodes, their flags and minors, and the parties that have a say when a node is to
 * go offline. It knows no particular party. Internal, and called under the kernel's lock.
 */
@NullMarked
package io.ctfs.kernel.devinfo;

import org.jspecify.annotations.NullMarked;
