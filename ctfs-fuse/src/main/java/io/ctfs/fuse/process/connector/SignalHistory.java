package io.ctfs.fuse.process.connector;

import io.ctfs.fuse.process.ProcessSource;
import io.ctfs.fuse.process.SignalOrigin;
import io.ctfs.fuse.process.connector.SignalFloods.Target;
import io.ctfs.kernel.base.BoundedMap;
import io.ctfs.kernel.text.Signals;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Works out from trace records where signals came from.
 *
 * <p>A process can give any {@code si_code} to a signal that it sends itself, and the thread that a
 * record names need not have asked for anything. So each claim needs a second witness.
 */
final class SignalHistory {
  /**
   * Signals that were made pending, but for SIGCHLD, SIGURG and SIGWINCH, which never kill. One
   * that finds its like already pending is dropped by Linux, so the first is the one that counts.
   */
  private static final TraceInstance.Event SIGNALS =
      new TraceInstance.Event(
          "signal/signal_generate",
          "sig != 17 && sig != 23 && sig != 28 && (result == 0 || result == 4)",
          true);

  static final List<TraceInstance.Event> EVENTS =
      List.of(
          SIGNALS,
          new TraceInstance.Event("sched/sched_process_exit", "", true),
          new TraceInstance.Event("oom/mark_victim", "", false),
          // Linux has had this event in each of these two places.
          new TraceInstance.Event("ras/memory_failure_event", "", false),
          new TraceInstance.Event("memory_failure/memory_failure_event", "", false));

  private static final Pattern SIGNAL =
      Pattern.compile(
          "(?s)sig=(\\d+) errno=-?\\d+ code=(-?\\d+) comm=.{0,16}? pid=(\\d+) grp=\\d res=\\d\n");
  private static final Pattern VICTIM = Pattern.compile("pid=(\\d+)");

  private static final int SIGBUS = 7;
  private static final int SI_KERNEL = 0x80;

  /** SI_USER, SI_QUEUE and SI_TKILL. A timer, a queue or an I/O has a code of its own. */
  private static final Set<Integer> SENT_CODES = Set.of(0, -1, -6);

  /** BUS_MCEERR_AR and BUS_MCEERR_AO. */
  private static final Set<Integer> MACHINE_CHECK_CODES = Set.of(4, 5);

  private static final int SIGNALS_REMEMBERED = 16_384;

  /** Far fewer than there are ids, so that none of them has been reused. */
  private static final int THREADS_REMEMBERED = 1024;

  /** Two records this close in time are taken to be of one incident. */
  private static final long INCIDENT_MICROS = 1_000_000;

  private static final long LONGEST_EXIT_MICROS = 10_000_000;

  /**
   * The last time that a signal was made pending.
   *
   * @param willed whether the running thread can have asked for it
   */
  private record Pending(int target, int code, int thread, boolean willed, long micros) {}

  private record OomKill(int victim, int killer) {}

  private final Map<Target, Pending> signals = BoundedMap.forgettingOldest(SIGNALS_REMEMBERED);
  private final Map<Integer, Long> exiting = BoundedMap.forgettingOldest(THREADS_REMEMBERED);
  private final Map<OomKill, Long> oomKills = BoundedMap.forgettingOldest(THREADS_REMEMBERED);
  private final Map<Integer, Long> memoryFailures = BoundedMap.forgettingOldest(THREADS_REMEMBERED);
  private final SignalFloods floods = new SignalFloods();
  private long latest;

  /** Records that came after this time may be missing. */
  private long lastGap = Long.MIN_VALUE;

  void add(TraceRecord record) {
    latest = Math.max(latest, record.micros());
    switch (record.event()) {
      case "signal_generate" -> record.match(SIGNAL).ifPresent(fields -> raised(record, fields));
      case "sched_process_exit" -> {
        exiting.put(record.thread(), record.micros());
        floods.release(record.thread()).forEach(signals::remove);
      }
      case "mark_victim" ->
          record
              .match(VICTIM)
              .map(fields -> new OomKill(Integer.parseInt(fields.group(1)), record.thread()))
              .ifPresent(kill -> oomKills.put(kill, record.micros()));
      case "memory_failure_event" -> memoryFailures.put(record.thread(), record.micros());
      case TraceRecord.LOST -> gap();
      default -> {}
    }
  }

  /** What an exiting thread raises, such as a parent-death signal, is none of its doing. */
  private void raised(TraceRecord record, MatchResult fields) {
    int target = Integer.parseInt(fields.group(3));
    var key = new Target(target, Integer.parseInt(fields.group(1)));
    signals.remove(key);
    floods.count(key);
    signals.put(
        key,
        new Pending(
            target,
            Integer.parseInt(fields.group(2)),
            record.thread(),
            !record.inInterrupt() && !isExiting(record),
            record.micros()));
  }

  /** An id can outlive its thread's exit: a thread that execs takes over that of the first. */
  private boolean isExiting(TraceRecord record) {
    Long since = exiting.get(record.thread());
    return since != null && record.micros() - since < LONGEST_EXIT_MICROS;
  }

  /** Some records after the latest have been lost, or will not be read in time. */
  void gap() {
    lastGap = latest;
  }

  /**
   * The signals that should be traced from now on, which leaves out any flood since the last call.
   */
  TraceInstance.Event worthTracing() {
    floods.startRound();
    return new TraceInstance.Event(SIGNALS.name(), SIGNALS.filter() + floods.filter(), true);
  }

  /** The time of the latest record. */
  long latestMicros() {
    return latest;
  }

  Optional<SignalOrigin> originOf(ProcessSource.FatalSignal fatal) {
    long born = fatal.bornAt() / 1000;
    long died = fatal.diedAt() / 1000 + 1;
    return fatal.threads().stream()
        .map(tid -> new Target(tid, fatal.number()))
        .filter(target -> !floods.isMuted(target))
        .map(signals::remove)
        .filter(Objects::nonNull)
        .max(Comparator.comparingLong(Pending::micros))
        .filter(last -> born <= last.micros() && last.micros() <= died)
        // The process may have survived an old one, and died of another that is in the gap.
        .filter(last -> lastGap < last.micros() || died - last.micros() < INCIDENT_MICROS)
        .map(last -> originOf(fatal.number(), last));
  }

  private SignalOrigin originOf(int signal, Pending last) {
    if (SENT_CODES.contains(last.code()) && last.willed()) {
      return new SignalOrigin.Sent(last.thread());
    }
    if (signal == Signals.KILL
        && last.code() == SI_KERNEL
        && isNear(last, oomKills.get(new OomKill(last.target(), last.thread())))) {
      return SignalOrigin.Raised.BY_OOM_KILLER;
    }
    if (signal == SIGBUS
        && MACHINE_CHECK_CODES.contains(last.code())
        && isNear(last, memoryFailures.get(last.thread()))) {
      return SignalOrigin.Raised.BY_MACHINE_CHECK;
    }
    return SignalOrigin.Raised.OTHERWISE;
  }

  private static boolean isNear(Pending signal, @Nullable Long micros) {
    return micros != null && Math.abs(micros - signal.micros()) < INCIDENT_MICROS;
  }
}
