package io.ctfs.cli;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Errno;
import io.ctfs.contract.EventEndpoint;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.kernel.host.Locations;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import java.util.function.Consumer;

/** A holder's link to its mount, which it makes again when the daemon has been restarted. */
final class Tether implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  /** A mount that is not there can tell nobody when it comes. */
  private static final Duration PAUSE = Duration.ofMillis(100);

  private static final Set<Errno> DAEMON_GONE =
      Set.of(Errno.ENOTCONN, Errno.ECONNABORTED, Errno.ENODEV);

  private final Path point;
  private final Consumer<String> warn;
  private final ProcessContracts contracts;
  private EventEndpoint<ProcessEvent> events;

  Tether(Path point, Consumer<String> warn) throws ContractException {
    this.point = point;
    this.warn = warn;
    this.contracts = Ctfs.connect(point).processContracts();
    this.events = contracts.processBundle();
  }

  ProcessContracts contracts() {
    return contracts;
  }

  /** This process's bundle. After {@link #mend} it starts with the pending events. */
  EventEndpoint<ProcessEvent> events() {
    return events;
  }

  /** Waits for the next daemon if the failure is the end of the last, and else throws it. */
  void mend(ContractException failure) throws ContractException, InterruptedException {
    if (!isOfLostMount(failure)) {
      throw failure;
    }
    warn.accept("ctfs has stopped; waiting up to " + PATIENCE.toSeconds() + " s for it to return");
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (!reopen()) {
      if (System.nanoTime() - deadline > 0) {
        throw new ContractException(
            Errno.ENOTCONN, "ctfs has not returned to " + point + "; the command is left running");
      }
      Thread.sleep(PAUSE.toMillis());
    }
  }

  private boolean reopen() throws ContractException {
    try {
      events.close();
      events = contracts.processBundle();
      events.reset();
      return true;
    } catch (ContractException e) {
      if (e.errno() == Errno.ENOENT || isOfLostMount(e)) {
        return false;
      }
      throw e;
    }
  }

  private boolean isOfLostMount(ContractException failure) {
    return DAEMON_GONE.contains(failure.errno()) || !Locations.hasMount(point);
  }

  @Override
  public void close() {
    events.close();
  }
}
