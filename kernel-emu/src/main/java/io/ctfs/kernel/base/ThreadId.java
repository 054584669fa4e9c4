package io.ctfs.kernel.base;

/**
 * A thread, safe against the reuse of ids.
 *
 * @param pid its process, or 0 if the host cannot see it
 * @param birth anything that differs between two threads that had the same {@code tid}
 */
public record ThreadId(int pid, long tid, long birth) {}
