package io.ctfs.contract;

/** A device contract that this process holds. */
public final class DeviceContract extends Contract<DeviceContractStatus, DeviceEvent> {
  DeviceContract(DeviceContracts directory, int id, Transport.Descriptor ctl) {
    super(directory, id, ctl);
  }

  /**
   * Vetoes a change: {@code ct_ctl_nack}.
   *
   * @throws ContractException EPERM without the sys_devices privilege; ETIMEDOUT if it is too late;
   *     ESRCH if the proposal has been answered
   */
  public void nack(DeviceEvent.Proposed proposal) throws ContractException {
    ctl.call("nack " + proposal.id());
  }

  /**
   * Asks for another quantum of time to answer: {@code ct_ctl_qack}.
   *
   * @throws ContractException ERANGE if no more can be had; ESRCH if the proposal has been answered
   */
  public void requestMoreTime(DeviceEvent.Proposed proposal) throws ContractException {
    ctl.call("qack " + proposal.id());
  }

  /**
   * Asks for a new contract if the change happens: {@code ct_ctl_newct}. It is no answer; ack
   * afterwards. {@link DeviceEvent.NegotiationEnded#successor} names the new contract.
   *
   * @param template its terms. Without a minor, it is on the same minor as this one.
   * @throws ContractException ESRCH if the proposal has been answered or has timed out
   */
  public void requestSuccessor(DeviceEvent.Proposed proposal, DeviceTemplate template)
      throws ContractException {
    ctl.call("newct " + proposal.id() + " " + template.descriptor.call("get"));
  }
}
