package io.ctfs.kernel.device;

import io.ctfs.kernel.contract.Ballot;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.text.TextRecord;

/** A contract on one minor. */
final class DeviceContract extends Contract<DeviceTerms> {
  private final DeviceContracts type;
  private final Minor minor;

  DeviceContract(Origin origin, DeviceContracts type, Terms<DeviceTerms> terms, Minor minor) {
    super(origin, type, terms.withSpecific(terms.specific().withMinor(minor.path())));
    this.type = type;
    this.minor = minor;
  }

  Minor minor() {
    return minor;
  }

  DevInfo node() {
    return minor.node();
  }

  boolean isBrokenBy(DeviceState next) {
    return terms().specific().brokenBy(next);
  }

  /** Tells the holder of a change that is not put to it. */
  void announce(DeviceState next) {
    if (isBrokenBy(next)) {
      sendCritical(next);
    } else {
      sendIfSubscribed(next, new TextRecord());
    }
  }

  void proposeOffline(Ballot<DeviceTerms> ballot) {
    propose(DeviceState.OFFLINE, ballot);
  }

  void reportUnchanged() {
    endNegotiation(id());
  }

  /** Reports that the device went offline, with the successor's id or 0. */
  void reportOffline(int successor) {
    endNegotiation(successor);
    type.silence(this);
  }

  String label() {
    return "contract " + id() + " of " + holder().label();
  }

  @Override
  protected void describeState(TextRecord status) {
    status.put("dev_state", node().state());
  }

  @Override
  protected void orphaned() {
    type.withdraw(this);
    die();
  }
}
