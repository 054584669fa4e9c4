package io.ctfs.contract;

/** What can be true of a node, beyond its state. */
public enum NodeFlag {
  /** Out of service until it is repaired, across restarts too. */
  RETIRED,
  /** Retired but still attached: open descriptors work, and new opens give ENXIO. */
  FENCED,
  /** A retire is under way. */
  RETIRING,
  /** A multipath disk with no path left. */
  DOWN,
  /** Pulled out. */
  REMOVED,
  /** Its I/O gives EIO. */
  FAILING
}
