package io.ctfs.kernel.simulation;

import io.ctfs.driver.LdiHandle;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Each LDI notify that agreed gets its finalize, and so does each handle whose device has gone. */
final class Finalizes {
  private record Debt(LdiHandle handle, String driver, Duration since) {}

  private final Transcript transcript;
  private final List<Debt> debts = new ArrayList<>();
  private final Set<LdiHandle> handles = new LinkedHashSet<>();
  private final Map<LdiHandle, Duration> untold = new LinkedHashMap<>();

  Finalizes(Transcript transcript) {
    this.transcript = transcript;
  }

  void opened(LdiHandle handle) {
    handles.add(handle);
  }

  void departed(Departures.Departure departure, Duration now) {
    if (departure.fromService() && !departure.node().isAttached()) {
      handles.stream()
          .filter(handle -> handle.path().startsWith(departure.node().path() + ":"))
          .forEach(handle -> untold.putIfAbsent(handle, now));
    }
  }

  void agreed(LdiHandle handle, String driver, Duration now) {
    debts.add(new Debt(handle, driver, now));
  }

  /** An open handle also hears the outcome of a question that was called off before its turn. */
  void finalized(LdiHandle handle, boolean open) {
    untold.remove(handle);
    Optional<Debt> debt = debts.stream().filter(d -> d.handle().equals(handle)).findFirst();
    if (debt.isPresent()) {
      transcript.saw(Sight.FINALIZE);
      debts.remove(debt.get());
    } else if (!open) {
      transcript.broke(Invariant.FINALIZE, "a closed handle of " + handle.path() + " gets another");
    }
  }

  /** A driver that has removed its callbacks is owed nothing. */
  void waive(LdiHandle handle) {
    handles.remove(handle);
    untold.remove(handle);
    debts.removeIf(debt -> debt.handle().equals(handle));
  }

  boolean owesSince(Duration time) {
    return debts.stream().anyMatch(debt -> debt.since().compareTo(time) <= 0);
  }

  void check(Boot boot) {
    untold.forEach(
        (handle, since) -> {
          if (boot.isOverdue(since)) {
            transcript.broke(
                Invariant.TOLD, "a driver is not told that " + handle.path() + " has gone");
          }
        });
    for (Debt debt : debts) {
      if (boot.isOverdue(debt.since())) {
        transcript.broke(
            Invariant.FINALIZE, debt.driver() + " gets none for " + debt.handle().path());
      }
    }
  }
}
