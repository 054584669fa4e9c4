package io.ctfs.driver;

import java.util.Arrays;
import java.util.Optional;

/** An event cookie: {@code ldi_ev_cookie_t}. It is the same for every handle. */
public enum LdiEvent {
  /** The device is to go offline. This is the one event that can be vetoed. */
  OFFLINE("LDI:EVENT:OFFLINE"),
  /** The device has become degraded. */
  DEGRADE("LDI:EVENT:DEGRADE"),
  /**
   * The device has been pulled out. A handle with no registration for this gets an {@link #OFFLINE}
   * instead, whose veto counts for nothing.
   */
  DEVICE_REMOVE("LDI:EVENT:DEVICE_REMOVE");

  private final String type;

  LdiEvent(String type) {
    this.type = type;
  }

  /**
   * Returns the cookie for an event's name, if there is such an event: {@code ldi_ev_get_cookie}.
   */
  public static Optional<LdiEvent> cookie(String type) {
    return Arrays.stream(values()).filter(event -> event.type.equals(type)).findFirst();
  }

  /** Returns the event's name: {@code ldi_ev_get_type}. */
  public String type() {
    return type;
  }
}
