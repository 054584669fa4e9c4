package io.ctfs.fuse.process;

import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.ProcessContracts;
import io.ctfs.kernel.text.Signals;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Works out, from the trace, where the signal that killed a process came from. */
final class Coroner {
  private static final int SIGBUS = 7;
  private static final int SI_KERNEL = 0x80;
  private static final int BUS_MCEERR_AR = 4;
  private static final int BUS_MCEERR_AO = 5;
  private static final int REMEMBERED = 16_384;

  private final Optional<Tracer> tracer;
  private final int daemon = (int) ProcessHandle.current().pid();

  /**
   * The threads of tracked processes, kept after their exit: a sender often dies before its victim.
   */
  private final Map<Integer, Tracked> living = new HashMap<>();

  private final Map<Integer, Tracked> departed = new Recent<>(REMEMBERED);

  Coroner(Optional<Tracer> tracer) {
    this.tracer = tracer;
  }

  /** A thread has started, in a tracked process or in none. */
  void born(int tid, @Nullable Tracked process) {
    departed.remove(tid);
    if (process != null) {
      living.put(tid, process);
    }
  }

  void ended(int tid, Tracked process) {
    living.remove(tid);
    departed.put(tid, process);
  }

  Optional<Tracked> processOf(int tid) {
    return Optional.ofNullable(living.getOrDefault(tid, departed.get(tid)));
  }

  Death examine(Tracked process) {
    if (process.waitStatus.isEmpty()) {
      return Death.UNKNOWN;
    }
    int status = process.waitStatus.getAsInt();
    Death plain = Death.of(status, Death.Cause.OTHER);
    if (plain.signal() == 0 || tracer.isEmpty()) {
      return plain;
    }
    process.struck.add(process.pid);
    tracer.get().read();
    return tracer
        .get()
        .take(process.struck, plain.signal())
        .map(raised -> explain(plain, raised))
        .orElse(plain);
  }

  private Death explain(Death plain, Tracer.Raised raised) {
    int status = plain.waitStatus().orElseThrow();
    if (plain.signal() == SIGBUS
        && (raised.code() == BUS_MCEERR_AR || raised.code() == BUS_MCEERR_AO)) {
      return Death.of(status, Death.Cause.MACHINE_CHECK);
    }
    if (raised.code() > 0) {
      return plain.signal() == Signals.KILL && raised.code() == SI_KERNEL
          ? Death.of(status, Death.Cause.OUT_OF_MEMORY)
          : plain;
    }
    Death.Sender sender =
        processOf(raised.thread())
            .map(known -> new Death.Sender(known.pid, known.contract))
            .orElseGet(
                () -> new Death.Sender(ProcFs.processOf(raised.thread()), ProcessContracts.FIRST));
    return sender.pid() == daemon ? plain : Death.sent(status, sender);
  }
}
