package io.ctfs.kernel.devinfo;

/** What can be true of a node. */
public enum DeviceFlag {
  /** The retire store covers it. It is then also either fenced or offline. */
  RETIRED,
  /** Retired but still attached: open descriptors work, and new opens fail. */
  FENCED,
  /** Detached from its driver, which needs it to be closed. */
  OFFLINE,
  DEGRADED,
  /** Pulled out without warning. */
  REMOVED,
  /** A multipath disk with no path left. */
  DOWN,
  /** Its I/O fails. */
  FAILING,
  /** Part of a retire that is under way. This flag and the next three last only that long. */
  RETIRING,
  /** Has consent to be retired. */
  CONSTRAINT,
  /** Somebody has vetoed its retire. */
  BLOCKED,
  /** The retire is agreed and is being stored; new opens already fail. */
  COMMITTING
}
