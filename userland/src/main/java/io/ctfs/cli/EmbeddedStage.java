package io.ctfs.cli;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.EmbeddedMachine;
import io.ctfs.contract.EmbeddedProcess;
import io.ctfs.kernel.host.Threads;
import java.util.function.Consumer;

/** The demo's stage where there is no FUSE. */
final class EmbeddedStage implements Stage {
  private final String why;
  private final EmbeddedMachine machine;
  private final Ctfs administrator;

  EmbeddedStage(String why) throws ContractException {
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
    Threads.start(role.title(), new DemoClient(role, process.ctfs(), lines));
  }

  @Override
  public void close() {
    machine.close();
  }
}
