/**
 * FUSE itself: mounting, the greeting, requests, answers, interrupts, threads and notifications. It
 * knows nothing of what the files mean, and keeps no state between mounts, so one process can serve
 * many. The structures are those of {@code linux/fuse.h}, and are the same on every machine.
 *
 * <p>A {@link io.ctfs.fuse.wire.FuseMount} gets the descriptor. A {@link
 * io.ctfs.fuse.wire.Connection} on it answers INIT and INTERRUPT itself, and hands every other
 * {@link io.ctfs.fuse.wire.FuseRequest} to its handler, on threads that belong to that mount alone.
 *
 * <p><b>A request is answered exactly once</b>, by any thread and at any time. Its caller cannot
 * even be killed until then. So a handler that throws has its request refused, and a second answer
 * is a bug that never reaches Linux.
 *
 * <p><b>A notification can wait for a request.</b> To drop a page, Linux needs its lock, which a
 * read holds until we answer. So {@link io.ctfs.fuse.wire.CachedPages} sends from other threads,
 * and {@code KillGuard} frees such a thread if the daemon is killed meanwhile.
 */
@NullMarked
package io.ctfs.fuse.wire;

import org.jspecify.annotations.NullMarked;
