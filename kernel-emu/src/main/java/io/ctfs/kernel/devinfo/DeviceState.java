package io.ctfs.kernel.devinfo;

/** A node's state as its users see it. A device event is named after the state it leads to. */
public enum DeviceState {
  ONLINE,
  DEGRADED,
  OFFLINE
}
