/**
 * The daemon. It holds no rules, and is internal. Its packages depend on each other like this:
 *
 * <pre>
 * daemon ──> tree ──> wire ──> linux
 *    └─────> process ──> linux
 * </pre>
 *
 * <p>{@code docs/architecture.md} lists the traps in Linux and FUSE that it avoids.
 */
@NullMarked
package io.ctfs.fuse;

import org.jspecify.annotations.NullMarked;
