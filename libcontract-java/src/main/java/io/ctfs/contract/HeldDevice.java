package io.ctfs.contract;

/** An open device, and the contract that its open wrote. Either can be closed on its own. */
public record HeldDevice(Device device, DeviceContract contract) implements AutoCloseable {
  /** Closes the device, and then abandons the contract. */
  @Override
  public void close() {
    device.close();
    contract.close();
  }
}
