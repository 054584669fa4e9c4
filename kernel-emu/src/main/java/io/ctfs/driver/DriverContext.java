package io.ctfs.driver;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What ctfs does for one attached driver. Drivers use it, and do not implement it. */
public interface DriverContext {
  /** Returns the physical path of the driver's own node. */
  String path();

  /** Returns a value of {@code [device.properties]} as text: one item, a list's items, or none. */
  List<String> property(String name);

  /**
   * Opens a minor: {@code ldi_open_by_name}.
   *
   * @param name an absolute path that leads to it, such as {@code /dev/dsk/c1t1d0s0} or {@code
   *     /devices/pci@0/scsi@1/sd@1,0:a}, with or without the mount point in front, or a symbolic
   *     link of the host's to one of those
   * @throws LdiException ENODEV if there is none; ENXIO if it is retired or offline, or if this
   *     driver has been detached; EBUSY if this or another open is exclusive; EINVAL with neither
   *     READ nor WRITE
   */
  LdiHandle openByName(String name, Set<OpenFlag> flags) throws LdiException;

  /**
   * As {@link #openByName(String, Set)}, but EACCES unless that user could open the minor, and
   * search each folder of the host's on the way to it.
   */
  default LdiHandle openByName(String name, Set<OpenFlag> flags, Credentials credentials)
      throws LdiException {
    throw new UnsupportedOperationException("only the context that ctfs gives has this");
  }

  /** Opens the minor that has this {@link LdiHandle#dev}: {@code ldi_open_by_dev}. */
  LdiHandle openByDev(long dev, Set<OpenFlag> flags) throws LdiException;

  /** As {@link #openByDev(long, Set)}, but EACCES unless that user could open the minor. */
  default LdiHandle openByDev(long dev, Set<OpenFlag> flags, Credentials credentials)
      throws LdiException {
    throw new UnsupportedOperationException("only the context that ctfs gives has this");
  }

  /**
   * Opens a minor of the device that has this identity: {@code ldi_open_by_devid}. Of several nodes
   * that have it, the first that is in service is taken.
   */
  LdiHandle openByDevid(String devid, String minor, Set<OpenFlag> flags) throws LdiException;

  /**
   * As {@link #openByDevid(String, String, Set)}, but EACCES unless that user could open the minor.
   */
  default LdiHandle openByDevid(
      String devid, String minor, Set<OpenFlag> flags, Credentials credentials)
      throws LdiException {
    throw new UnsupportedOperationException("only the context that ctfs gives has this");
  }

  /**
   * Asks the RCM clients of one of the driver's own minors, then its contracts, and then the
   * drivers above it, whether it may go offline: {@code ldi_ev_notify}. It returns when they have
   * answered. After a veto they have been told so; after a success the driver owes them {@link
   * #finalizeConsumers}.
   *
   * <p>What cannot be vetoed succeeds at once, and the consumers hear of it at the finalize. That
   * is any other event, and an offline whose cause is a device that has gone already.
   *
   * @throws IllegalArgumentException for a minor that the driver lacks
   */
  LdiResult notifyConsumers(String minor, LdiEvent event);

  /** The same, with {@code ev_data} for the callbacks of the drivers above. */
  default LdiResult notifyConsumers(String minor, LdiEvent event, @Nullable Object data) {
    throw new UnsupportedOperationException("only the context that ctfs gives has this");
  }

  /**
   * Tells those same consumers an outcome: {@code ldi_ev_finalize}. The event need not be the one
   * that the driver was told of. It changes no flag of the driver's own node.
   *
   * <p>After a degrade, the minor's contracts show it as degraded until {@code
   * reportDegraded(false)}. After an offline, its consumers hear of its return when the device that
   * the calling callback was about is in service again; outside a callback, at the next {@code
   * reportDegraded(false)}.
   */
  void finalizeConsumers(String minor, LdiEvent event, boolean happened);

  /** The same, with {@code ev_data} for the callbacks of the drivers above. */
  default void finalizeConsumers(
      String minor, LdiEvent event, boolean happened, @Nullable Object data) {
    throw new UnsupportedOperationException("only the context that ctfs gives has this");
  }

  /**
   * Marks its own node degraded or well, and tells its consumers: {@code ddi_fm_service_impact}.
   */
  void reportDegraded(boolean degraded);

  /**
   * Tells its users that writes which were not synced may be lost: each open of its minors gives
   * {@link IoError#POWER_CUT} from now on, and new ones work.
   */
  default void reportPowerCut() {
    throw new UnsupportedOperationException("only the context that ctfs gives has this");
  }

  /** Makes a latch that is shut. */
  default Latch newLatch() {
    throw new UnsupportedOperationException("only the context that ctfs gives has this");
  }

  /** Returns what {@link #saveState} last stored for this node, in this run or an earlier one. */
  Map<String, String> loadState() throws IOException;

  /**
   * Tells a node that is new from one whose state is lost: {@link #loadState} is empty for both.
   */
  default StateHistory stateHistory() {
    return StateHistory.NEVER_STORED;
  }

  /** Replaces what is stored for this node, durably and whole. */
  void saveState(Map<String, String> state) throws IOException;

  /** Runs slow work in the background. The driver must end it when it is detached. */
  void execute(Runnable work);

  /** Adds a line to {@code ctfs log}. */
  void log(String message);

  /**
   * Returns how long a driver that has another copy of its data should wait for a device: {@code
   * --io-timeout}. It is meant for {@link LdiHandle#setTimeout}.
   */
  default Duration ioTimeout() {
    return Duration.ofSeconds(60);
  }
}
