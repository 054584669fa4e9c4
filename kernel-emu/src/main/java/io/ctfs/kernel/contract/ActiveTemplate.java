package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Caller;

/**
 * The terms on which a thread's forks or opens write contracts.
 *
 * @param opener who opened the template. Such a contract needs that user's right too.
 */
public record ActiveTemplate<T>(Terms<T> terms, Caller opener) {}
