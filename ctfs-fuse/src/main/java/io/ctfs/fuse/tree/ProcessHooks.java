package io.ctfs.fuse.tree;

import io.ctfs.kernel.base.ThreadId;
import java.util.function.Consumer;

/**
 * What keeps the kernel's picture of processes in step with requests. All three are called without
 * the kernel's lock.
 *
 * @param beforeRequest tells the kernel all that the client can already know
 * @param afterRequest carries out what the request has ordered, before the client hears of it
 * @param callerIdentified is told of each thread that is found to be calling, except in a flush
 */
public record ProcessHooks(
    Runnable beforeRequest, Runnable afterRequest, Consumer<ThreadId> callerIdentified) {}
