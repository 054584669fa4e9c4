package io.ctfs.cli.demo;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.EmbeddedMachine;
import io.ctfs.contract.EmbeddedProcess;
import java.util.function.Consumer;

/** The demo's machine where there is no FUSE. */
final class EmbeddedDemoMachine implements DemoMachine {
  private final String why;
  private final EmbeddedMachine machine;
  private final Ctfs administrator;

  EmbeddedDemoMachine(String why) throws ContractException {
    this.why = why;
    this.machine = EmbeddedMachine.builder().retryInterval(RETRY_INTERVAL).start();
    this.administrator = machine.spawn("admin").ctfs();
  }

  @Override
  public String description() {
    return "This runs on the embedded kernel, "
        + why
        + ". Its processes are simulated, and its disks are in memory.";
  }

  @Override
  public Ctfs ctfs() {
    return administrator;
  }

  @Override
  public void start(DemoClient.Role role, Consumer<String> lines) {
    EmbeddedProcess process = machine.spawn(role.title());
    new Thread(new DemoClient(role, process.ctfs(), lines), role.title()).start();
  }

  @Override
  public void close() {
    machine.close();
  }
}
