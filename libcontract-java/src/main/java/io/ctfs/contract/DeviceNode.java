package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;

/**
 * A node of the device tree, as an administrator sees it. Each change needs the sys_devices
 * privilege and returns with its outcome, which may take a negotiation. An interrupt ends the wait,
 * and not the change.
 */
public final class DeviceNode {
  private final Transport transport;
  private final String directory;

  DeviceNode(Transport transport, String path) {
    this.transport = transport;
    this.directory = "devices" + path;
  }

  /** Reads its status. Anyone may. */
  public NodeStatus status() throws ContractException {
    Reply reply = Reply.callOnce(transport, directory + "/status", OpenMode.READ, "get");
    return new NodeStatus(
        reply.text("path"),
        reply.text("driver"),
        reply.integer("instance"),
        reply.name("state", DeviceState.class),
        reply.set("flags", NodeFlag.class),
        reply.integer("opens"));
  }

  /**
   * Takes it offline, with all below it.
   *
   * @throws ContractException EBUSY, naming who, if a holder vetoes or it is still open
   */
  public void offline() throws ContractException, InterruptedException {
    change("offline");
  }

  /**
   * Brings it online, with all below it that is not retired.
   *
   * @throws ContractException ENXIO if it is retired or removed, or its parent is offline
   */
  public void online() throws ContractException, InterruptedException {
    change("online");
  }

  /** Marks it degraded, as a driver does when it reports trouble. */
  public void degrade() throws ContractException, InterruptedException {
    change("degrade");
  }

  /** Lifts {@link #degrade}. */
  public void undegrade() throws ContractException, InterruptedException {
    change("undegrade");
  }

  /**
   * Retires it, with all below it: {@code di_retire_device}. What is still open is fenced.
   *
   * @throws ContractException EBUSY, naming who, if a holder vetoes or none of its users consents
   */
  public void retire() throws ContractException, InterruptedException {
    change("retire");
  }

  /** Returns it to service: {@code di_unretire_device}. */
  public void unretire() throws ContractException, InterruptedException {
    change("unretire");
  }

  private void change(String command) throws ContractException, InterruptedException {
    OwnThread.await(() -> Reply.callOnce(transport, directory + "/ctl", OpenMode.WRITE, command));
  }
}
