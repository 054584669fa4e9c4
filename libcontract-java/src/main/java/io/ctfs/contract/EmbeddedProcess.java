package io.ctfs.contract;

import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.process.Death;

/**
 * A simulated process of an {@link EmbeddedMachine}. Any Java thread can act as one of its threads.
 */
public final class EmbeddedProcess implements AutoCloseable {
  private static final int SIGABRT = 6;

  private final EmbeddedMachine machine;
  private final SimulatedHost.Simulated process;
  private final EmbeddedTransport transport;

  EmbeddedProcess(
      EmbeddedMachine machine, SimulatedHost.Simulated process, EmbeddedTransport transport) {
    this.machine = machine;
    this.process = process;
    this.transport = transport;
  }

  /** Returns its id, as contracts and events show it. */
  public int pid() {
    return process.pid();
  }

  /** Returns the machine as this process sees it. */
  public Ctfs ctfs() {
    return new Ctfs(transport);
  }

  EmbeddedTransport transport() {
    return transport;
  }

  /** Returns whether it has neither exited nor been killed. */
  public boolean isAlive() {
    return process.isAlive();
  }

  /**
   * Forks, and execs a program of this name. If the calling thread has an active process template,
   * the child is the first member of a new contract.
   *
   * @throws IllegalStateException if this process has ended
   */
  public EmbeddedProcess fork(String name) {
    if (!isAlive()) {
      throw new IllegalStateException("process " + pid() + " has ended");
    }
    SimulatedHost.Simulated child = process.fork(transport.caller().thread().tid(), name);
    child.exec();
    return machine.wrap(child);
  }

  /** Sends another process a signal, which it does not catch. */
  public void signal(EmbeddedProcess target, int signal) {
    process.signal(target.process, signal);
  }

  /** Ends it with an exit code. Its files are closed and its contracts released. */
  public void exit(int code) {
    process.die(Death.of((code & 0xff) << 8, Death.Cause.OTHER));
  }

  /** Ends it as abort(3) would. */
  public void crash() {
    process.die(Death.of(SIGABRT, Death.Cause.OTHER));
  }

  /** Ends it with the exit code 0, unless it has ended. */
  @Override
  public void close() {
    exit(0);
  }
}
