package io.ctfs.kernel.contract;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import java.time.Duration;

/** One contract's part in a negotiation. The contract has checked the caller before each call. */
public interface Ballot<T> {
  /**
   * Whether an answer would still count. The methods that answer are called only while it would.
   */
  boolean isOpen();

  void agree();

  void veto();

  /** Adds a quantum, or gives ERANGE. */
  void extend() throws ErrnoException;

  void nameSuccessor(Caller caller, Terms<T> terms) throws ErrnoException;

  /** The time that this holder has left. Negative once it has run out. */
  Duration quantumLeft();

  /** The time that the holder with the most has left. Negative once it has run out. */
  Duration negotiationLeft();
}
