package io.ctfs.fuse.process;

import io.ctfs.kernel.host.Mounter.Finding;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * What Linux gives this daemon for process contracts, and what is lost with each thing that it does
 * not.
 */
public final class Facilities implements AutoCloseable {
  private interface Opener<T> {
    T open() throws IOException;
  }

  private final List<Finding> findings = new ArrayList<>();
  final Optional<ProcConnector> connector;
  final Optional<Cgroups> cgroups;
  final Optional<Tracer> tracer;

  /** Takes the name of its cgroups and its trace instance. No other running daemon may have it. */
  public Facilities(String name) {
    connector =
        open(
            "process events",
            ProcConnector::open,
            "forks and exits are reported",
            "there are no process contracts, and an active device template does not follow fork or exec",
            "mount as root, outside any container");
    cgroups =
        connector.flatMap(
            ignored ->
                open(
                    "cgroups",
                    () -> Cgroups.open(name),
                    "cgroup v2 bounds each contract",
                    "after lost events or a crash, a member whose parent has exited is not found again",
                    "mount cgroup2 read-write, and mount ctfs as root"));
    tracer =
        connector.flatMap(
            ignored ->
                open(
                    "tracing",
                    () -> Tracer.open(name),
                    "the sender of a signal is known",
                    "only proc/ctl causes signal events and only fm/ctl hwerr, and new threads copy no templates",
                    "mount as root, on a Linux with tracefs"));
  }

  private <T> Optional<T> open(
      String subject, Opener<T> opener, String gain, String loss, String cure) {
    try {
      T opened = opener.open();
      findings.add(Finding.good(subject, gain));
      return Optional.of(opened);
    } catch (IOException e) {
      findings.add(Finding.bad(subject, e.getMessage() + ", so " + loss, cure));
      return Optional.empty();
    }
  }

  /** The first is about the connector. */
  public List<Finding> findings() {
    return findings;
  }

  void listen(boolean on) {
    tracer.ifPresent(found -> found.listen(on));
    connector.ifPresent(found -> found.listen(on));
  }

  @Override
  public void close() {
    connector.ifPresent(ProcConnector::close);
    cgroups.ifPresent(Cgroups::close);
    tracer.ifPresent(Tracer::close);
  }
}
