package io.ctfs.driver;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What ctfs does for one attached driver. Drivers use it, and do not implement it. */
public interface DriverContext {
  /** Returns the physical path of the driver's own node. */
  String path();

  /** Returns a value of {@code [device.properties]} as text: one item, a list's items, or none. */
  List<String> property(String name);

  /**
   * Opens a minor: {@code ldi_open_by_name}.
   *
   * @param name such as {@code /dev/dsk/c1t1d0s0} or {@code /devices/pci@0/scsi@1/sd@1,0:a}
   * @throws LdiException ENODEV if there is none; ENXIO if it is retired or offline, or if this
   *     driver has been detached; EBUSY if this or another open is exclusive; EINVAL with neither
   *     READ nor WRITE
   */
  LdiHandle openByName(String name, Set<OpenFlag> flags) throws LdiException;

  /** Opens the minor that has this {@link LdiHandle#dev}: {@code ldi_open_by_dev}. */
  LdiHandle openByDev(long dev, Set<OpenFlag> flags) throws LdiException;

  /** Opens a minor of the device that has this identity: {@code ldi_open_by_devid}. */
  LdiHandle openByDevid(String devid, String minor, Set<OpenFlag> flags) throws LdiException;

  /**
   * Asks the contracts on one of the driver's own minors, and then the drivers above it, whether it
   * may go offline: {@code ldi_ev_notify}. It returns when they have answered. After a veto they
   * have been told so; after a success the driver owes them {@link #finalizeConsumers}.
   *
   * @throws IllegalArgumentException for an event that cannot be vetoed, or a minor that it lacks
   */
  LdiResult notifyConsumers(String minor, LdiEvent event);

  /**
   * Tells those same consumers an outcome: {@code ldi_ev_finalize}. The event need not be the one
   * that the driver was told of. It changes no flag of the driver's own node.
   */
  void finalizeConsumers(String minor, LdiEvent event, boolean happened);

  /**
   * Marks its own node degraded or well, and tells its consumers: {@code ddi_fm_service_impact}.
   */
  void reportDegraded(boolean degraded);

  /** Returns what {@link #saveState} last stored for this node, in this run or an earlier one. */
  Map<String, String> loadState() throws IOException;

  /** Replaces what is stored for this node, durably and whole. */
  void saveState(Map<String, String> state) throws IOException;

  /** Runs slow work in the background. The driver must end it when it is detached. */
  void execute(Runnable work);

  /** Adds a line to {@code ctfs log}. */
  void log(String message);
}
