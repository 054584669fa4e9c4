package io.ctfs.contract;

import io.ctfs.kernel.text.Names;
import java.util.Set;

/**
 * The terms from which device contracts are written. By default the A-set is ONLINE and DEGRADED,
 * OFFLINE is critical, and DEGRADED is informative.
 */
public final class DeviceTemplate extends Template<DeviceTemplate, DeviceState> {
  private final DeviceContracts directory;

  DeviceTemplate(DeviceContracts directory, Transport.Descriptor descriptor) {
    super(descriptor);
    this.directory = directory;
  }

  @Override
  DeviceTemplate self() {
    return this;
  }

  /**
   * Sets the A-set, the states that the device is to stay in: {@code ct_dev_tmpl_set_aset}.
   *
   * @throws ContractException EINVAL unless it holds one or two states
   */
  public DeviceTemplate acceptable(Set<DeviceState> states) throws ContractException {
    return set("aset", Names.of(states));
  }

  /**
   * Sets the subject for {@link #create}: {@code ct_dev_tmpl_set_minor}.
   *
   * @param path as for {@link Ctfs#openDevice}
   * @throws ContractException EINVAL if it names no device; ENXIO if there is no such minor
   */
  public DeviceTemplate minor(String path) throws ContractException {
    return set("minor", new DeviceLookup(directory.transport).minor(path).orElse(path));
  }

  /**
   * Sets whether every negotiation is vetoed without asking: {@code ct_dev_tmpl_set_noneg} and
   * {@code ct_dev_tmpl_clear_noneg}.
   *
   * @throws ContractException EPERM for true, without the sys_devices privilege
   */
  public DeviceTemplate nonNegotiable(boolean on) throws ContractException {
    return set("noneg", Names.onOff(on));
  }

  /** Reads all the terms: the {@code ct_tmpl_get_*} and {@code ct_dev_tmpl_get_*} functions. */
  public DeviceTerms terms() throws ContractException {
    return decode(Reply.call(descriptor, "get"));
  }

  static DeviceTerms decode(Reply reply) throws ContractException {
    return new DeviceTerms(
        reply.number("cookie"),
        reply.set("critical", DeviceState.class),
        reply.set("informative", DeviceState.class),
        reply.set("aset", DeviceState.class),
        reply.flag("noneg"),
        reply.find("minor"));
  }

  /**
   * Writes a contract on the template's {@link #minor}, which need not be open: {@code
   * ct_tmpl_create}. While the device is in a negotiation, this waits for its end.
   *
   * @throws ContractException EINVAL if no minor is set; EACCES without the right to open it;
   *     ERANGE if the device is gone or outside the A-set; EAGAIN at the limit of contracts
   */
  public DeviceContract create() throws ContractException {
    OwnThread.Call<DeviceContract, ContractException> create =
        () -> directory.contract(Reply.call(descriptor, "create").integer("ctid"));
    return OwnThread.isVirtual() ? OwnThread.awaitUninterruptibly(create) : create.run();
  }

  /**
   * Opens a device and writes a contract on it in one step: {@code ct_tmpl_activate}, open(2) and
   * {@code contract_latest}. It runs on a thread of its own, so the caller's active template and
   * latest contract are untouched. While the device is in a negotiation, it waits for the end.
   *
   * @param path as for {@link Ctfs#openDevice}
   */
  public HeldDevice open(String path, Device.Access access) throws ContractException {
    return OwnThread.awaitUninterruptibly(
        () -> {
          descriptor.activate();
          Device device = Device.open(directory.transport, path, access);
          try {
            return new HeldDevice(device, directory.latest());
          } catch (ContractException e) {
            device.close();
            throw e;
          }
        });
  }
}
