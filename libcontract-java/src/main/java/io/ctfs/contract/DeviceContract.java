package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;

/**
 * A device contract that this process holds. Once it has been abandoned, the methods that answer
 * events give EBUSY.
 */
public final class DeviceContract implements AutoCloseable {
  private final int id;
  private final Transport.Descriptor ctl;
  private final DeviceContracts directory;

  private DeviceContract(int id, Transport.Descriptor ctl, DeviceContracts directory) {
    this.id = id;
    this.ctl = ctl;
    this.directory = directory;
  }

  static DeviceContract open(Transport transport, int id) throws ContractException {
    return new DeviceContract(
        id,
        transport.open(DeviceContracts.DIRECTORY + id + "/ctl", OpenMode.WRITE),
        new DeviceContracts(transport));
  }

  /** Returns its id: {@code ct_status_get_id}. */
  public int id() {
    return id;
  }

  /** Reads its status: {@code ct_status_read}. */
  public DeviceContractStatus status() throws ContractException {
    return directory.status(id);
  }

  /** Opens its own event endpoint. See {@link DeviceContracts#events}. */
  public EventEndpoint<DeviceEvent> events() throws ContractException {
    return directory.events(id);
  }

  /**
   * Acknowledges a critical event: {@code ct_ctl_ack}. For a proposal this agrees to the change.
   * Close the device first: if it is still open, a retire can only fence it.
   *
   * @throws ContractException ESRCH if the event is not one of this contract's pending ones
   */
  public void ack(DeviceEvent event) throws ContractException {
    ctl.call("ack " + event.id());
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
    ctl.call("newct " + proposal.id() + " " + template.termsAsText());
  }

  /**
   * Takes over an inherited contract: {@code ct_ctl_adopt}. A device contract is never inherited.
   *
   * @throws ContractException EBUSY while it is owned; EINVAL once it is dead
   */
  public void adopt() throws ContractException {
    ctl.call("adopt");
  }

  /** Ends the contract: {@code ct_ctl_abandon}. In a negotiation this is not an answer. */
  public void abandon() throws ContractException {
    ctl.call("abandon");
  }

  /** Closes this handle and keeps the contract. {@link DeviceContracts#contract} opens it again. */
  public void detach() {
    ctl.close();
  }

  /**
   * Abandons the contract, unless that has been done or it was detached, and closes this handle.
   */
  @Override
  public void close() {
    try {
      // Asking first keeps a refusal out of the log.
      if (status().common().state() == ContractState.OWNED) {
        abandon();
      }
    } catch (ContractException nothingToAbandon) {
      // The handle is closed already, or the contract or its machine is gone.
    } finally {
      ctl.close();
    }
  }
}
