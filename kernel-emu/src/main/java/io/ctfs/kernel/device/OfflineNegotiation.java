package io.ctfs.kernel.device;

import static io.ctfs.kernel.base.Errno.ERANGE;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.contract.Ballot;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.Verdict;
import io.ctfs.kernel.text.Numbers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The question "may this node go offline?", put to all its contracts at once. The verdict comes
 * when each has answered, left or run out of time; a veto does not cut the others short.
 */
final class OfflineNegotiation {
  private final DeviceContracts type;
  private final Scheduler scheduler;
  private final Timing timing;
  private final Journal journal;
  private final Consumer<Verdict> listener;
  private final Duration start;

  /** The contracts that were asked and are still held. */
  private final Map<DeviceContract, Seat> seats = new LinkedHashMap<>();

  /** The contracts whose A-set allows the change. */
  private final Set<DeviceContract> unharmed = new HashSet<>();

  private final List<String> vetoes = new ArrayList<>();
  private boolean agreed;
  private int awaited;

  /** The quanta that the holder with the most has. */
  private int longest = 1;

  private int quantaPassed;
  private Clock.@Nullable Timer timer;

  OfflineNegotiation(
      DeviceContracts type,
      Scheduler scheduler,
      Timing timing,
      Journal journal,
      Consumer<Verdict> listener) {
    this.type = type;
    this.scheduler = scheduler;
    this.timing = timing;
    this.journal = journal;
    this.listener = listener;
    this.start = scheduler.uptime();
  }

  void begin(List<DeviceContract> contracts) {
    for (DeviceContract contract : contracts) {
      if (!contract.isBrokenBy(DeviceState.OFFLINE)) {
        unharmed.add(contract);
        contract.announce(DeviceState.OFFLINE);
      } else if (contract.terms().specific().nonNegotiable()) {
        vetoes.add(contract.label() + ", which is not negotiable");
      } else {
        var seat = new Seat(contract);
        seats.put(contract, seat);
        awaited++;
        contract.proposeOffline(seat);
        seat.note("is asked whether " + contract.node().path() + " may go offline");
      }
    }
    if (awaited == 0) {
      decide();
    } else {
      awaitQuantum();
    }
  }

  /** Forgets an abandoned contract. Leaving is no answer, but an answer that was given stands. */
  void withdraw(DeviceContract contract) {
    unharmed.remove(contract);
    Seat seat = seats.remove(contract);
    if (seat != null && seat.isOpen()) {
      seat.close("is abandoned without an answer");
    }
  }

  /** Sends NEGEND to all who were asked. */
  void end(boolean wentOffline) {
    stopTimer();
    for (Seat seat : seats.values()) {
      seat.open = false;
      if (wentOffline) {
        seat.contract.reportOffline(seat.successor.getAsInt());
      } else {
        seat.contract.reportUnchanged();
      }
    }
  }

  private void awaitQuantum() {
    timer = scheduler.after(timeLeft(quantaPassed + 1), this::quantumPassed);
  }

  private void quantumPassed() {
    quantaPassed++;
    for (Seat seat : seats.values()) {
      if (seat.isOpen() && seat.quanta <= quantaPassed) {
        seat.close(
            "stayed silent for " + Numbers.format(timing.ackTimeout().multipliedBy(seat.quanta)));
      }
    }
    if (awaited > 0) {
      awaitQuantum();
    }
  }

  private Duration timeLeft(int quanta) {
    return start.plus(timing.ackTimeout().multipliedBy(quanta)).minus(scheduler.uptime());
  }

  private void decide() {
    stopTimer();
    if (!vetoes.isEmpty()) {
      listener.accept(Verdict.veto(String.join(" and ", vetoes)));
    } else {
      listener.accept(
          agreed || (seats.isEmpty() && !unharmed.isEmpty()) ? Verdict.CONSENT : Verdict.SILENCE);
    }
  }

  private void stopTimer() {
    if (timer != null) {
      timer.cancel();
    }
  }

  /** One holder's place in the negotiation. */
  private final class Seat implements Ballot<DeviceTerms> {
    private final DeviceContract contract;
    private boolean open = true;
    private int quanta = 1;
    private IntSupplier successor = () -> 0;

    Seat(DeviceContract contract) {
      this.contract = contract;
    }

    @Override
    public boolean isOpen() {
      return open;
    }

    @Override
    public void agree() {
      agreed = true;
      close("agrees");
    }

    @Override
    public void veto() {
      vetoes.add(contract.label());
      close("vetoes");
    }

    @Override
    public void extend() throws ErrnoException {
      if (quanta == timing.maxQuanta()) {
        throw new ErrnoException(
            ERANGE,
            "contract " + contract.id() + " has had all the time that it can have (--max-quanta)");
      }
      quanta++;
      longest = Math.max(longest, quanta);
      note("asks for more time");
    }

    @Override
    public void nameSuccessor(Caller caller, Terms<DeviceTerms> terms) throws ErrnoException {
      Minor minor = type.requireSubject(caller, terms);
      successor = () -> type.writeSuccessor(contract, terms, minor);
    }

    @Override
    public Duration quantumLeft() {
      return timeLeft(quanta);
    }

    @Override
    public Duration negotiationLeft() {
      return timeLeft(longest);
    }

    void note(String what) {
      journal.note(contract.holder().uid(), contract.label() + " " + what);
    }

    void close(String how) {
      note(how);
      open = false;
      if (--awaited == 0) {
        decide();
      }
    }
  }
}
