package io.ctfs.kernel.device;

import static io.ctfs.kernel.base.Errno.ERANGE;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.contract.Ballot;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.Verdict;
import io.ctfs.kernel.text.Numbers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The question "may this go offline?", put to all the contracts on one minor at once. It is decided
 * when each has answered, left or run out of time; a veto does not cut the others short.
 *
 * <p>A layered driver can raise the question while it is already open, as when two of its disks are
 * in one retire. It then shares this negotiation, which ends when the last who raised it has
 * concluded.
 */
final class OfflineNegotiation {
  private final DeviceContracts type;
  private final Minor minor;
  private final Scheduler scheduler;
  private final Timing timing;
  private final Duration start;
  private final Completion decided = new Completion();

  /** The contracts that were asked and are still held. */
  private final Map<DeviceContract, Seat> seats = new LinkedHashMap<>();

  /** The contracts whose A-set allows the change. */
  private final Set<DeviceContract> unharmed = new HashSet<>();

  private final List<String> vetoes = new ArrayList<>();
  private boolean agreed;
  private int awaited;
  private int sponsors;
  private boolean wentOffline;

  /** The quanta that the holder with the most has. */
  private int longest = 1;

  private int quantaPassed;
  private Clock.@Nullable Timer timer;

  OfflineNegotiation(DeviceContracts type, Minor minor, Scheduler scheduler, Timing timing) {
    this.type = type;
    this.minor = minor;
    this.scheduler = scheduler;
    this.timing = timing;
    this.start = scheduler.uptime();
  }

  /** The verdict of the negotiations on several minors, taken as one. */
  static Verdict verdictOf(List<OfflineNegotiation> parts) {
    List<String> vetoes = new ArrayList<>();
    boolean agreed = false;
    boolean asked = false;
    boolean unharmed = false;
    for (OfflineNegotiation part : parts) {
      vetoes.addAll(part.vetoes);
      agreed |= part.agreed;
      asked |= !part.seats.isEmpty();
      unharmed |= !part.unharmed.isEmpty();
    }
    if (!vetoes.isEmpty()) {
      return Verdict.veto(String.join(" and ", vetoes));
    }
    return agreed || (unharmed && !asked) ? Verdict.CONSENT : Verdict.SILENCE;
  }

  Minor minor() {
    return minor;
  }

  /** Raises the question. The first to do so has the contracts asked. */
  Completion sponsor(List<DeviceContract> contracts, Hearing hearing) {
    if (sponsors++ == 0) {
      contracts.forEach(contract -> ask(contract, hearing));
      if (awaited == 0) {
        decided.succeed();
      } else {
        awaitQuantum();
      }
    }
    return decided;
  }

  private void ask(DeviceContract contract, Hearing hearing) {
    var party =
        new Hearing.Party(
            "contract",
            contract.label(),
            OptionalInt.of(contract.holder().uid()),
            Optional.of(contract.history().newsTag()));
    if (!contract.isBrokenBy(DeviceState.OFFLINE)) {
      unharmed.add(contract);
    } else if (contract.terms().specific().nonNegotiable()) {
      Hearing.Voice voice = hearing.enter(contract.node(), party, Optional::empty);
      voice.answer(Hearing.Answer.VETOED, "it is not negotiable");
      vetoes.add(voice.summary());
    } else {
      var seat = new Seat(contract, hearing, party);
      seats.put(contract, seat);
      awaited++;
      contract.proposeOffline(seat);
    }
  }

  /** Forgets an abandoned contract. Leaving is no answer, but an answer that was given stands. */
  void withdraw(DeviceContract contract) {
    unharmed.remove(contract);
    Seat seat = seats.remove(contract);
    if (seat != null && seat.isOpen()) {
      seat.close(Hearing.Answer.LEFT, "");
    }
  }

  /** The minor has gone meanwhile. All who were asked are told now, and none is waited for. */
  void overrule() {
    List<Seat> asked = List.copyOf(seats.values());
    seats.clear();
    asked.forEach(seat -> seat.contract.reportOffline(seat.successor.get()));
    for (Seat seat : asked) {
      if (seat.isOpen()) {
        seat.close(Hearing.Answer.SILENT, "the device has gone");
      }
    }
  }

  /** Takes one sponsor's outcome. After the last it sends NEGEND, and returns true. */
  boolean conclude(boolean offline) {
    wentOffline |= offline;
    if (--sponsors > 0) {
      return false;
    }
    stopTimer();
    for (Seat seat : seats.values()) {
      seat.open = false;
      if (wentOffline) {
        seat.contract.reportOffline(seat.successor.get());
      } else {
        seat.contract.reportUnchanged();
      }
    }
    return true;
  }

  private void awaitQuantum() {
    timer = scheduler.after(timeLeft(quantaPassed + 1), this::quantumPassed);
  }

  private void quantumPassed() {
    quantaPassed++;
    for (Seat seat : seats.values()) {
      if (seat.isOpen() && seat.quanta <= quantaPassed) {
        seat.close(
            Hearing.Answer.SILENT,
            "no answer in " + Numbers.format(timing.ackTimeout().multipliedBy(seat.quanta)));
      }
    }
    if (awaited > 0) {
      awaitQuantum();
    }
  }

  private Duration timeLeft(int quanta) {
    return start.plus(timing.ackTimeout().multipliedBy(quanta)).minus(scheduler.uptime());
  }

  private void stopTimer() {
    if (timer != null) {
      timer.cancel();
    }
  }

  /** One holder's place in the negotiation. */
  private final class Seat implements Ballot<DeviceTerms> {
    private final DeviceContract contract;
    private final Hearing.Voice voice;
    private boolean open = true;
    private int quanta = 1;
    private Supplier<Optional<DeviceContract>> successor = Optional::empty;

    Seat(DeviceContract contract, Hearing hearing, Hearing.Party party) {
      this.contract = contract;
      this.voice = hearing.ask(contract.node(), party, () -> Optional.of(quantumLeft()));
    }

    @Override
    public boolean isOpen() {
      return open;
    }

    @Override
    public void agree() {
      agreed = true;
      close(Hearing.Answer.AGREED, "");
    }

    @Override
    public void veto() {
      vetoes.add(contract.label());
      close(Hearing.Answer.VETOED, "");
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
      voice.say("asks for more time");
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

    void close(Hearing.Answer answer, String why) {
      voice.answer(answer, why);
      open = false;
      if (--awaited == 0) {
        stopTimer();
        decided.succeed();
      }
    }
  }
}
