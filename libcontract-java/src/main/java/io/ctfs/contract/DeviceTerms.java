package io.ctfs.contract;

import java.util.Optional;
import java.util.Set;

/**
 * The terms of a device contract or template.
 *
 * @param cookie {@code ct_tmpl_get_cookie}
 * @param critical {@code ct_tmpl_get_critical}
 * @param informative {@code ct_tmpl_get_informative}
 * @param acceptable the A-set: {@code ct_dev_tmpl_get_aset}
 * @param nonNegotiable {@code ct_dev_tmpl_get_noneg}
 * @param minor {@code ct_dev_tmpl_get_minor}; a contract always has one
 */
public record DeviceTerms(
    long cookie,
    Set<DeviceState> critical,
    Set<DeviceState> informative,
    Set<DeviceState> acceptable,
    boolean nonNegotiable,
    Optional<String> minor) {
  /** Copies the sets. */
  public DeviceTerms {
    critical = Set.copyOf(critical);
    informative = Set.copyOf(informative);
    acceptable = Set.copyOf(acceptable);
  }
}
