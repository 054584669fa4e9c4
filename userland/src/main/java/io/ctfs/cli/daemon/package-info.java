/**
 * {@code ctfs mount}, {@code unmount}, {@code doctor}, {@code run} and {@code where}, which start,
 * stop, check and find the daemon.
 *
 * <p>The library is a client of a machine that runs already, so it cannot do the first three. This
 * package therefore uses the kernel's types: {@link io.ctfs.kernel.host.Mounter}, and what goes
 * into its plan. Other packages that need a daemon use {@link io.ctfs.cli.daemon.TemporaryMount},
 * which shows none of them.
 */
@NullMarked
package io.ctfs.cli.daemon;

import org.jspecify.annotations.NullMarked;
