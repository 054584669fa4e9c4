package io.ctfs.fuse.process.connector;

import io.ctfs.fuse.linux.Cgroup;
import io.ctfs.fuse.process.Boundaries;
import io.ctfs.fuse.process.ProcessSource;
import io.ctfs.fuse.process.Report;
import io.ctfs.fuse.process.SignalOrigin;
import io.ctfs.fuse.process.pidfd.PidfdProcesses;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Mounter.Finding;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.storage.Storage;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;

/** The proc connector, with as much of cgroups and tracefs as Linux gives this daemon. */
public final class ConnectorSource implements ProcessSource {
  private interface Opener<T> {
    T open() throws IOException;
  }

  private record Traces(TaskTrace tasks, SignalTrace signals) {
    static Traces open(String name) throws IOException {
      var tasks = new TaskTrace(name);
      try {
        return new Traces(tasks, new SignalTrace(name + ".signals"));
      } catch (IOException e) {
        tasks.close();
        throw e;
      }
    }

    void close() {
      tasks.close();
      signals.close();
    }
  }

  private final ProcConnector connector;

  /** Linux takes a tenth of a second to set them up, which the mount need not wait for. */
  private final CompletableFuture<Optional<Traces>> traces;

  private final Optional<ContractCgroups> cgroups;

  private ConnectorSource(ProcConnector connector, String instance, CgroupRecord record) {
    this.connector = connector;
    this.traces =
        CompletableFuture.supplyAsync(
            () -> attempt(() -> Traces.open(instance)), task -> Threads.start("ctfs-traces", task));
    this.cgroups =
        attempt(Cgroup::root)
            .map(
                root ->
                    new ContractCgroups(
                        root, instance, record, new CgroupMover(root, this::movesOf)));
  }

  /**
   * Opens it.
   *
   * @param instance the name for its cgroups and traces, which no other running daemon may have
   * @throws IOException where the connector is refused or silent
   */
  public static ProcessSource open(String instance, Storage storage, PidfdProcesses host)
      throws IOException, SetupException {
    var record = new CgroupRecord(storage, host.boot(), instance);
    ProcConnector connector = ProcConnector.open();
    host.include(connector.fd());
    return new ConnectorSource(connector, instance, record);
  }

  private static <T> Optional<T> attempt(Opener<T> opener) {
    try {
      return Optional.of(opener.open());
    } catch (IOException toldByTheDoctor) {
      return Optional.empty();
    }
  }

  /**
   * Says whether Linux would give a daemon cgroups and tracing, and what is lost without each.
   *
   * @throws IOException where the connector is refused or silent
   */
  public static List<Finding> check() throws IOException {
    ProcConnector.open().close();
    return List.of(
        check(
            "cgroups",
            () -> {
              Cgroup.root();
              return "cgroup v2 bounds each contract";
            },
            "after lost events or a crash, a member whose birth was missed and whose parent has exited is not found",
            "mount cgroup2 read-write, and mount ctfs as root"),
        check(
            "tracing",
            () -> {
              Traces.open("ctfs-doctor" + ProcessHandle.current().pid()).close();
              return "the sender of a signal is known";
            },
            "only proc/ctl causes signal events and only fm/ctl hwerr, and new threads copy no templates",
            "mount as root, on a Linux with tracefs"));
  }

  private static Finding check(String subject, Opener<String> gain, String loss, String cure) {
    try {
      return Finding.good(subject, gain.open());
    } catch (IOException e) {
      return Finding.bad(subject, e.getMessage() + ", so " + loss, cure);
    }
  }

  @Override
  public String name() {
    return "connector";
  }

  @Override
  public void listen(boolean on) {
    traces
        .join()
        .ifPresent(
            both -> {
              both.tasks().switchOn(on);
              both.signals().switchOn(on);
            });
    connector.listen(on);
  }

  private Optional<TaskTrace> tasks() {
    return traces.getNow(Optional.empty()).map(Traces::tasks);
  }

  @Override
  public List<Report> read() {
    List<Report> reports = connector.read();
    if (!reports.isEmpty()) {
      tasks().ifPresent(TaskTrace::read);
    }
    return reports;
  }

  @Override
  public void awaitReports(Duration limit) {
    connector.await(limit);
  }

  @Override
  public OptionalInt creatorOf(int tid, long bornAt, Duration patience) {
    return tasks().map(trace -> trace.creatorOf(tid, bornAt, patience)).orElse(OptionalInt.empty());
  }

  private List<TaskTrace.Destination> movesOf(int pid, long since) {
    return tasks().map(trace -> trace.movesOf(pid, since)).orElse(List.of());
  }

  @Override
  public Optional<SignalOrigin> originOf(FatalSignal signal) {
    return traces.join().flatMap(both -> both.signals().originOf(signal));
  }

  @Override
  public Boundaries boundaries() {
    return cgroups.isPresent() ? cgroups.get() : Boundaries.NONE;
  }

  @Override
  public void close() {
    connector.close();
    cgroups.ifPresent(ContractCgroups::close);
    traces.join().ifPresent(Traces::close);
  }
}
