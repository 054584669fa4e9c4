package io.ctfs.contract;

import java.util.function.Consumer;

/**
 * A simulated process of an {@link EmbeddedMachine}. Any Java thread can act as one of its threads.
 */
public final class EmbeddedProcess implements AutoCloseable {
  private final int pid;
  private final EmbeddedTransport transport;
  private final Consumer<EmbeddedProcess> onExit;

  EmbeddedProcess(int pid, EmbeddedTransport transport, Consumer<EmbeddedProcess> onExit) {
    this.pid = pid;
    this.transport = transport;
    this.onExit = onExit;
  }

  /** Returns its id, which is what a contract's status shows as the holder. */
  public int pid() {
    return pid;
  }

  /** Returns the machine as this process sees it. */
  public Ctfs ctfs() {
    return new Ctfs(transport);
  }

  /** Ends it as SIGKILL would: its files are closed and its contracts abandoned. */
  @Override
  public void close() {
    transport.exit();
    onExit.accept(this);
  }
}
