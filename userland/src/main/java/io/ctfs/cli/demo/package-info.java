/**
 * {@code ctfs demo}. {@link io.ctfs.cli.demo.DemoScript} makes disks fail under three clients, on a
 * temporary mount or on the embedded kernel, and prints what each party says.
 */
@NullMarked
package io.ctfs.cli.demo;

import org.jspecify.annotations.NullMarked;
