package io.ctfs.kernel.disk;

import java.util.Set;

/** What a rule does to an I/O. Rules see an I/O in this order. */
enum Effect {
  SLOW(Op.values()),
  HANG(Op.values()),
  POWERCUT(Op.values()),
  EIO(Op.values()),
  BAD(Op.READ),
  DROP(Op.WRITE, Op.FLUSH, Op.DISCARD),
  CORRUPT(Op.READ, Op.WRITE);

  @SuppressWarnings("ImmutableEnumChecker") // Set.of is immutable.
  private final Set<Op> ops;

  Effect(Op... ops) {
    this.ops = Set.of(ops);
  }

  /** The operations that it can act on. */
  Set<Op> ops() {
    return ops;
  }

  boolean makesWait() {
    return this == SLOW || this == HANG;
  }
}
