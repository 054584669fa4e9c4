package io.ctfs.kernel.base;

/** The Solaris privileges that contracts and retire ask for. */
public enum Privilege {
  /** Veto a device change, set noneg, and drive a node's {@code ctl} or {@code fm/ctl}. */
  SYS_DEVICES,
  /** Read the events of other users' contracts. */
  CONTRACT_OBSERVER,
  /** Ask for reliable delivery, and make any process event critical. */
  CONTRACT_EVENT,
  /** Set a process contract's FMRI. */
  CONTRACT_IDENTITY
}
