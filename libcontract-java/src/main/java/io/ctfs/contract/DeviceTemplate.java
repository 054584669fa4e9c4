package io.ctfs.contract;

import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import java.util.Set;

/**
 * The terms from which device contracts are written. By default the A-set is ONLINE and DEGRADED,
 * OFFLINE is critical, and DEGRADED is informative. Each setter returns this template.
 */
public final class DeviceTemplate implements AutoCloseable {
  private final Transport transport;
  private final Transport.Descriptor descriptor;

  DeviceTemplate(Transport transport, Transport.Descriptor descriptor) {
    this.transport = transport;
    this.descriptor = descriptor;
  }

  /** Sets a number of the author's choice: {@code ct_tmpl_set_cookie}. */
  public DeviceTemplate cookie(long cookie) throws ContractException {
    return set("cookie", Long.toUnsignedString(cookie));
  }

  /** Sets the events that are kept until they are acknowledged: {@code ct_tmpl_set_critical}. */
  public DeviceTemplate critical(Set<DeviceState> events) throws ContractException {
    return set("critical", Names.of(events));
  }

  /** Sets the events that need no answer: {@code ct_tmpl_set_informative}. */
  public DeviceTemplate informative(Set<DeviceState> events) throws ContractException {
    return set("informative", Names.of(events));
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
   * @param path such as {@code /pci@0/scsi@1/sd@1,0:a}
   * @throws ContractException EINVAL if it is not of that form; ENXIO if there is no such minor
   */
  public DeviceTemplate minor(String path) throws ContractException {
    return set("minor", path);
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

  private DeviceTemplate set(String term, String value) throws ContractException {
    descriptor.call(Command.format(term, value));
    return this;
  }

  /** Reads all the terms: the {@code ct_tmpl_get_*} and {@code ct_dev_tmpl_get_*} functions. */
  public DeviceTerms terms() throws ContractException {
    return DeviceRecords.terms(Reply.of(termsAsText()));
  }

  String termsAsText() throws ContractException {
    return descriptor.call("get");
  }

  /**
   * Writes a contract on the template's {@link #minor}, which need not be open: {@code
   * ct_tmpl_create}. While the device is in a negotiation, this waits for its end.
   *
   * @throws ContractException EINVAL if no minor is set; EACCES without the right to open it;
   *     ERANGE if the device is gone or outside the A-set; EAGAIN at the limit of contracts
   */
  public DeviceContract create() throws ContractException {
    OwnThread.Call<DeviceContract> create =
        () -> DeviceContract.open(transport, Reply.call(descriptor, "create").integer("ctid"));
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
          descriptor.call("activate");
          Device device = Device.open(transport, path, access);
          try {
            return new HeldDevice(device, new DeviceContracts(transport).latest());
          } catch (ContractException e) {
            device.close();
            throw e;
          }
        });
  }

  /**
   * Makes a copy of these terms this thread's active template: {@code ct_tmpl_activate}. Each
   * device that the thread then opens, through this library or through {@code java.io}, gets a
   * contract.
   *
   * @return what clears it again. Close that on this thread, before the template.
   * @throws IllegalStateException on a virtual thread
   */
  public Activation activate() throws ContractException {
    OwnThread.requirePlatformThread("DeviceTemplate.open");
    descriptor.call("activate");
    return new Activation();
  }

  /** Clears this thread's active device template, if it has one: {@code ct_tmpl_clear}. */
  public void clear() throws ContractException {
    descriptor.call("clear");
  }

  /** Closes the template. Its contracts, and any active copy of it, live on. */
  @Override
  public void close() {
    descriptor.close();
  }

  /** The time during which a template is active on one thread. */
  public final class Activation implements AutoCloseable {
    private final Thread thread = Thread.currentThread();

    private Activation() {}

    /**
     * Clears the active template: {@code ct_tmpl_clear}.
     *
     * @throws IllegalStateException on any thread but the one that activated it
     */
    @Override
    public void close() throws ContractException {
      if (!Thread.currentThread().equals(thread)) {
        throw new IllegalStateException(
            "only " + thread.getName() + " can clear the template that it activated");
      }
      clear();
    }
  }
}
