package io.ctfs.driver;

/** Whether a node's driver has ever {@linkplain DriverContext#saveState stored its state}. */
public enum StateHistory {
  /** The node is new. */
  NEVER_STORED,
  /** If nothing can be loaded now, it has been lost, as when a user has moved the file away. */
  STORED,
  /** Nothing can be loaded, and the state folder kept no history when the node was first seen. */
  UNKNOWN
}
