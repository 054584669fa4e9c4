package io.ctfs.kernel.devinfo;

import io.ctfs.kernel.text.CPrefix;

/** A node's state as its users see it. A device event is named after the state it leads to. */
@CPrefix({"CT_DEV_EV_", "CT_DEV_ST_"})
public enum DeviceState {
  ONLINE,
  DEGRADED,
  OFFLINE
}
