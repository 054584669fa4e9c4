package io.ctfs.kernel.base;

/**
 * A thread. Its host reports its exit before any call from another thread with the same ids.
 *
 * @param pid its process, or 0 if the host cannot see it
 */
public record ThreadId(int pid, long tid) {}
