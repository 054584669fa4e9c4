package io.ctfs.kernel.device;

import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.machine.MinorPath;
import java.util.Optional;
import java.util.Set;

/**
 * The terms that only a device contract has.
 *
 * @param acceptable the A-set
 * @param nonNegotiable whether a negotiated break is vetoed without asking the holder
 * @param minor unset only in a template
 */
public record DeviceTerms(
    Set<DeviceState> acceptable, boolean nonNegotiable, Optional<MinorPath> minor) {
  boolean brokenBy(DeviceState next) {
    return !acceptable.contains(next);
  }

  DeviceTerms withAcceptable(Set<DeviceState> states) {
    return new DeviceTerms(states, nonNegotiable, minor);
  }

  DeviceTerms withNonNegotiable(boolean on) {
    return new DeviceTerms(acceptable, on, minor);
  }

  DeviceTerms withMinor(MinorPath path) {
    return new DeviceTerms(acceptable, nonNegotiable, Optional.of(path));
  }
}
