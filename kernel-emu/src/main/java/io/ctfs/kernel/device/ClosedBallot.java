package io.ctfs.kernel.device;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.contract.Ballot;
import io.ctfs.kernel.contract.Terms;
import java.time.Duration;

/** The ballot of a proposal whose outcome is settled before it is sent. */
final class ClosedBallot implements Ballot<DeviceTerms> {
  @Override
  public boolean isOpen() {
    return false;
  }

  @Override
  public void agree() {}

  @Override
  public void veto() {}

  @Override
  public void extend() {}

  @Override
  public void nameSuccessor(Caller caller, Terms<DeviceTerms> terms) {}

  @Override
  public Duration quantumLeft() {
    return Duration.ZERO;
  }

  @Override
  public Duration negotiationLeft() {
    return Duration.ZERO;
  }
}
