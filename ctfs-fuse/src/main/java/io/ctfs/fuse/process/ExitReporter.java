package io.ctfs.fuse.process;

import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.ProcessContracts;
import io.ctfs.kernel.process.ProcessEvents;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.OptionalInt;

/** Tells the kernel of each exit once, with its status and its cause. */
final class ExitReporter {
  /** The report follows the exit as soon as the dying thread gets a CPU again. */
  private static final Duration REPORT_DUE = Duration.ofSeconds(10);

  private static final Duration DOUBTFUL_REPORT_DUE = Duration.ofMillis(50);

  private final ProcessSource source;
  private final HostProcesses host;
  private final FollowedProcesses followed;
  private final ThreadOwners owners;
  private final ProcessEvents kernel;

  /** The processes that have exited and whose reports are not all in, and since when. */
  private final Map<FollowedProcess, Long> awaited = new LinkedHashMap<>();

  ExitReporter(
      ProcessSource source,
      HostProcesses host,
      FollowedProcesses followed,
      ThreadOwners owners,
      ProcessEvents kernel) {
    this.source = source;
    this.host = host;
    this.followed = followed;
    this.owners = owners;
    this.kernel = kernel;
  }

  /** Its handle says that it has exited. A member's status is worth waiting for. */
  void reportOnceKnown(FollowedProcess process) {
    if (followed.has(process)) {
      awaited.putIfAbsent(process, host.nanos());
      if (!source.owesReportsOf(process.pid())
          && (isKnown(process) || process.handle().waitStatus().isPresent())) {
        report(process);
      }
    }
  }

  /** No handle will tell of its exit, which has come. It ends even if no report does either. */
  void expect(FollowedProcess process) {
    awaited.putIfAbsent(process, host.nanos());
  }

  private static boolean isKnown(FollowedProcess process) {
    return (!process.isMember() && process.handle().announcesExit())
        || process.threads().areAllIn()
        || process.lastSignal().isPresent();
  }

  boolean isAwaitingReports() {
    return !awaited.isEmpty();
  }

  /** Reports the awaited exits whose reports have come, or are overdue. */
  void reportAwaited() {
    for (Map.Entry<FollowedProcess, Long> entry : new LinkedHashMap<>(awaited).entrySet()) {
      FollowedProcess process = entry.getKey();
      Duration waited = Duration.ofNanos(host.nanos() - entry.getValue());
      boolean late = waited.compareTo(DOUBTFUL_REPORT_DUE) >= 0;
      // If the kernel heard of the exit first, a child that is still owed would join no contract.
      if (source.owesReportsOf(process.pid())) {
        if (late) {
          source.selection().exitIsOverdue(process.pid());
        }
      } else if (isKnown(process)
          || (late && process.history() == FollowedProcess.History.BROKEN)
          || (late && process.handle().waitStatus().isPresent())
          || waited.compareTo(REPORT_DUE) >= 0) {
        report(process);
      }
    }
  }

  void report(FollowedProcess process) {
    if (!followed.has(process)) {
      return;
    }
    Death death = process.isMember() ? deathOf(process) : Death.UNKNOWN;
    if (death.dumpedCore()) {
      death = death.leaving(host.coreFiles(process.dump()));
    }
    process.threads().living().forEach(tid -> owners.ended(tid, process));
    owners.ended(process.pid(), process);
    awaited.remove(process);
    followed.remove(process);
    kernel.exited(process.pid(), death);
  }

  private Death deathOf(FollowedProcess process) {
    OptionalInt status = statusOf(process);
    if (status.isEmpty()) {
      return Death.UNKNOWN;
    }
    Death plain = Death.of(status.getAsInt(), Death.Cause.OTHER);
    if (plain.signal() == 0) {
      return plain;
    }
    ThreadExits threads = process.threads();
    var fatal =
        new ProcessSource.FatalSignal(
            plain.signal(),
            threads.targets(),
            process.knownSince(),
            threads.endedAt().orElseGet(host::nanos));
    return process
        .lastSignal()
        .filter(last -> last.signal() == plain.signal())
        .flatMap(Report.Dying::origin)
        .or(() -> source.originOf(fatal))
        .map(origin -> explain(process, status.getAsInt(), origin))
        .orElse(plain);
  }

  private static OptionalInt statusOf(FollowedProcess process) {
    ThreadExits threads = process.threads();
    if (threads.areAllIn() && !threads.disagree()) {
      return threads.status();
    }
    OptionalInt asked = process.handle().waitStatus();
    // While reports are missing, a 0 may be that of a thread that left long before.
    if (asked.isEmpty() && (threads.areAllIn() || threads.status().orElse(0) != 0)) {
      return threads.status();
    }
    return asked.isEmpty() && process.lastSignal().isPresent()
        ? OptionalInt.of(process.lastSignal().get().signal())
        : asked;
  }

  private Death explain(FollowedProcess victim, int status, SignalOrigin origin) {
    if (origin instanceof SignalOrigin.Sent sent) {
      Death.Sender sender =
          owners
              .ofSender(sent.tid(), victim)
              .map(known -> new Death.Sender(known.pid(), known.contract()))
              .orElseGet(
                  () -> new Death.Sender(host.processOf(sent.tid()), ProcessContracts.FIRST));
      // The kernel knows for whom the daemon sent it.
      return sender.pid() == host.self()
          ? Death.of(status, Death.Cause.OTHER)
          : Death.sent(status, sender);
    }
    return Death.of(
        status,
        switch ((SignalOrigin.Raised) origin) {
          case BY_OOM_KILLER -> Death.Cause.OUT_OF_MEMORY;
          case BY_MACHINE_CHECK -> Death.Cause.MACHINE_CHECK;
          case OTHERWISE -> Death.Cause.UNSENT;
        });
  }
}
