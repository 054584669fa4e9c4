package io.ctfs.kernel.device;

import io.ctfs.kernel.base.ProcessLabels;
import io.ctfs.kernel.contract.Ballot;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.util.Optional;

/** A contract on one minor. */
final class DeviceContract extends Contract<DeviceTerms> {
  private final DeviceContracts type;
  private final Minor minor;

  /** The state that the device had when the contract was written, or that it last announced. */
  private DeviceState known;

  DeviceContract(Origin origin, DeviceContracts type, Terms<DeviceTerms> terms, Minor minor) {
    super(origin, type, terms.withSpecific(terms.specific().withMinor(minor.path())));
    this.type = type;
    this.minor = minor;
    this.known = minor.state();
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
    known = next;
    history().routine("sees its device become " + Names.of(next));
    if (isBrokenBy(next)) {
      sendCritical(next);
    } else {
      sendIfSubscribed(next, new TextRecord());
    }
  }

  /** Tells the holder that the device is in this state, unless it knows. */
  void update(DeviceState state) {
    if (known != state) {
      announce(state);
    }
  }

  void announceIfBornBroken() {
    if (isBrokenBy(known)) {
      announce(known);
    }
  }

  boolean knowsOffline() {
    return known == DeviceState.OFFLINE;
  }

  /** The device has gone unasked, and no question is open. What would be one ends at once. */
  void overrule() {
    if (knowsOffline() || !isBrokenBy(DeviceState.OFFLINE)) {
      update(DeviceState.OFFLINE);
    } else if (terms().specific().nonNegotiable()) {
      announce(DeviceState.OFFLINE);
      type.silence(this);
    } else {
      proposeOffline(new ClosedBallot());
      reportOffline(Optional.empty());
    }
  }

  void proposeOffline(Ballot<DeviceTerms> ballot) {
    propose(DeviceState.OFFLINE, ballot);
  }

  void reportUnchanged() {
    history().routine("is told that its device stays");
    endNegotiation(id());
  }

  /** Reports that the device went offline. A successor on this minor needs no more news of that. */
  void reportOffline(Optional<DeviceContract> successor) {
    known = DeviceState.OFFLINE;
    history()
        .routine(
            "is told that its device has gone offline"
                + successor
                    .map(next -> ", and that contract " + next.id() + " succeeds it")
                    .orElse(""));
    endNegotiation(successor.map(DeviceContract::id).orElse(0));
    type.silence(this);
    successor.filter(next -> next.minor != minor).ifPresent(DeviceContract::announceIfBornBroken);
  }

  String label() {
    return ProcessLabels.ofContract(id(), holder().label());
  }

  @Override
  protected String purpose() {
    return minor.path().toString();
  }

  @Override
  protected void describeState(TextRecord status) {
    status.put("dev_state", knowsOffline() && minor.isWithdrawn() ? known : minor.state());
  }

  @Override
  protected void orphaned() {
    type.withdraw(this);
    die();
  }
}
