package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import java.util.List;

/** The directory {@code /system/contract/device}. */
public final class DeviceContracts {
  static final String DIRECTORY = "contract/device/";

  private final Transport transport;

  DeviceContracts(Transport transport) {
    this.transport = transport;
  }

  /** Opens a new template, with the default terms. */
  public DeviceTemplate template() throws ContractException {
    return new DeviceTemplate(
        transport, transport.open(DIRECTORY + "template", OpenMode.READ_WRITE));
  }

  /**
   * Opens the contract that this thread last wrote: {@code contract_latest}, for the device type.
   *
   * @throws ContractException ESRCH if it has written none; EACCES if that one is dead
   * @throws IllegalStateException on a virtual thread
   */
  public DeviceContract latest() throws ContractException {
    OwnThread.requirePlatformThread("DeviceTemplate.open");
    return contract(
        Reply.callOnce(transport, DIRECTORY + "latest", OpenMode.READ, "get id").integer("id"));
  }

  /**
   * Opens a contract that this process holds: {@code contract_open} of its {@code ctl}.
   *
   * @throws ContractException ENOENT if there is no such contract; EACCES if it is not this
   *     process's
   */
  public DeviceContract contract(int id) throws ContractException {
    return DeviceContract.open(transport, id);
  }

  /**
   * Reads the status of anyone's contract: {@code ct_status_read}.
   *
   * @throws ContractException ENOENT if there is no such contract
   */
  public DeviceContractStatus status(int id) throws ContractException {
    return DeviceRecords.status(
        Reply.callOnce(transport, DIRECTORY + id + "/status", OpenMode.READ, "get"));
  }

  /** Lists everyone's contracts in rising order, with the dead ones that something refers to. */
  public List<Integer> ids() throws ContractException {
    return transport.list(DIRECTORY).stream()
        .filter(name -> Character.isDigit(name.charAt(0)))
        .map(Integer::valueOf)
        .toList();
  }

  /**
   * Opens the events of one contract: {@code contract_open} of its {@code events}.
   *
   * @throws ContractException EPERM if it is another user's, without the contract_observer
   *     privilege
   */
  public EventEndpoint<DeviceEvent> events(int id) throws ContractException {
    return endpoint(id + "/events");
  }

  /** Opens {@code pbundle}: the events of all that this process holds, now or later. */
  public EventEndpoint<DeviceEvent> processBundle() throws ContractException {
    return endpoint("pbundle");
  }

  /** Opens {@code bundle}: the events of every device contract that this user may observe. */
  public EventEndpoint<DeviceEvent> bundle() throws ContractException {
    return endpoint("bundle");
  }

  private EventEndpoint<DeviceEvent> endpoint(String file) throws ContractException {
    return EventEndpoint.open(transport, DIRECTORY + file, DeviceRecords::event);
  }
}
