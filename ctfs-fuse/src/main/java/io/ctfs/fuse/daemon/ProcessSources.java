package io.ctfs.fuse.daemon;

import io.ctfs.fuse.process.NoSource;
import io.ctfs.fuse.process.ProcessSource;
import io.ctfs.fuse.process.connector.ConnectorSource;
import io.ctfs.fuse.process.pidfd.PidfdProcesses;
import io.ctfs.fuse.process.ptrace.PtraceChecks;
import io.ctfs.fuse.process.ptrace.PtraceSource;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Mounter;
import io.ctfs.kernel.host.Mounter.Finding;
import io.ctfs.kernel.storage.Storage;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Chooses the source of process events, and says what the choice would be. */
final class ProcessSources {
  private static final String SUBJECT = "process events";
  private static final String LOSS =
      ", so there are no process contracts, and an active device template does not follow fork or exec";

  private ProcessSources() {}

  /**
   * Opens the source that was asked for. Left to itself it takes the best that works, and failing
   * that one that reports nothing.
   *
   * @param instance the name for cgroups and traces, which no other running daemon may have
   */
  static ProcessSource open(
      Mounter.ProcessSource wanted, String instance, Storage storage, PidfdProcesses host)
      throws SetupException {
    if (wanted != Mounter.ProcessSource.PTRACE) {
      try {
        return ConnectorSource.open(instance, storage, host);
      } catch (IOException e) {
        if (wanted == Mounter.ProcessSource.CONNECTOR) {
          throw new SetupException(
              "--process-source connector: "
                  + e.getMessage()
                  + "; mount as root outside any container, or leave the option out");
        }
      }
    }
    Optional<PtraceChecks.Obstacle> obstacle = PtraceChecks.obstacle();
    if (obstacle.isEmpty()) {
      return new PtraceSource(host);
    }
    if (wanted == Mounter.ProcessSource.PTRACE) {
      throw new SetupException(
          "--process-source ptrace: " + obstacle.get().cause() + "; " + obstacle.get().cure());
    }
    return new NoSource(obstacle.get().cause());
  }

  static List<Finding> check() {
    try {
      List<Finding> extras = ConnectorSource.check();
      return Stream.concat(
              Stream.of(Finding.good(SUBJECT, "the source is the proc connector")), extras.stream())
          .toList();
    } catch (IOException e) {
      return List.of(
          PtraceChecks.obstacle()
              .map(
                  found ->
                      Finding.bad(
                          SUBJECT, e.getMessage() + ", and " + found.cause() + LOSS, found.cure()))
              .orElse(Finding.good(SUBJECT, "the source is ptrace, since " + e.getMessage())));
    }
  }
}
