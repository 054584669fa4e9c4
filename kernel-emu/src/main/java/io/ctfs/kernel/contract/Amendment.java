package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;

/** A change to one term. Its form has been checked; the caller's right to make it has not. */
public interface Amendment<T> {
  Terms<T> apply(Caller caller, Terms<T> terms) throws ErrnoException;
}
