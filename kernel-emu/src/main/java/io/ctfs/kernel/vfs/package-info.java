/**
 * Volumes as part of the machine: each lies on a minor, and shares its rules, its fence and its
 * fate. Internal. The files themselves are in {@code io.ctfs.kernel.volume}.
 *
 * <p>Whatever a rule can hold is a {@link io.ctfs.kernel.vfs.VolumeCall}, in two halves like a
 * disk's I/O: an admission under the kernel's lock, which keeps no thread, and then the work under
 * the volume's own. Each {@link io.ctfs.kernel.vfs.VolumeFile} counts as an open of the minor. So a
 * retire fences it, an offline waits for it, and a power cut or a removal ends it.
 *
 * <p>The rules see a change of size as a {@code discard} of the bytes between the two sizes. It is
 * no write, or else each {@code O_TRUNC} would count as one.
 *
 * <p>All public methods are called without the kernel's lock, unless they say otherwise.
 */
@NullMarked
package io.ctfs.kernel.vfs;

import org.jspecify.annotations.NullMarked;
