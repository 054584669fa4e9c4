package io.ctfs.kernel.simulation;

import io.ctfs.driver.LdiHandle;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Each LDI notify that agreed gets its finalize. */
final class Finalizes {
  private record Debt(LdiHandle handle, String driver, Duration since) {}

  private final Transcript transcript;
  private final List<Debt> debts = new ArrayList<>();

  Finalizes(Transcript transcript) {
    this.transcript = transcript;
  }

  void agreed(LdiHandle handle, String driver, Duration now) {
    debts.add(new Debt(handle, driver, now));
  }

  /** An open handle also hears the outcome of a question that was called off before its turn. */
  void finalized(LdiHandle handle, boolean open) {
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
    debts.removeIf(debt -> debt.handle().equals(handle));
  }

  boolean owesSince(Duration time) {
    return debts.stream().anyMatch(debt -> debt.since().compareTo(time) <= 0);
  }

  void check(Boot boot) {
    for (Debt debt : debts) {
      if (boot.isOverdue(debt.since())) {
        transcript.broke(
            Invariant.FINALIZE, debt.driver() + " gets none for " + debt.handle().path());
      }
    }
  }
}
