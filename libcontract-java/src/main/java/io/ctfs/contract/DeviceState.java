package io.ctfs.contract;

/** The state of a device. An event is named after the state that it leads to. */
public enum DeviceState {
  /** {@code CT_DEV_EV_ONLINE}. */
  ONLINE,
  /** {@code CT_DEV_EV_DEGRADED}: it works, but not fully. */
  DEGRADED,
  /** {@code CT_DEV_EV_OFFLINE}. */
  OFFLINE
}
