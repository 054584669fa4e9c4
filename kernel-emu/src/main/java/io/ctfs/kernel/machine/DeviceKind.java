package io.ctfs.kernel.machine;

/** What a node is, as far as retire cares. */
public enum DeviceKind {
  DISK,
  /** A bus or controller: it has children, and consents to its own retire. */
  NEXUS,
  /** Anything else. It can be retired only once nobody has it open. */
  OTHER
}
