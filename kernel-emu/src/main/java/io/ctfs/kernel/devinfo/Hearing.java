package io.ctfs.kernel.devinfo;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Supplier;

/** One attempt to take something offline, with a record of who was asked and what each said. */
public final class Hearing {
  /** Why a node is to go offline. */
  public enum Purpose {
    OFFLINE,
    /** An offline that RCM's clients should try harder to allow. */
    FORCED_OFFLINE,
    RETIRE,
    /** It has gone already, so no answer counts. */
    SURPRISE
  }

  /**
   * Somebody who is asked.
   *
   * @param framework {@code contract}, {@code ldi} or {@code rcm}
   * @param user whose business it is, if not the whole machine's
   */
  public record Party(
      String framework, String name, OptionalInt user, Optional<Journal.AboutContract> contract) {
    /** One that is no contract. */
    public Party(String framework, String name, OptionalInt user) {
      this(framework, name, user, Optional.empty());
    }
  }

  /** Where one party stands. */
  public enum Answer {
    AWAITED("is asked"),
    AGREED("agrees"),
    VETOED("vetoes"),
    SILENT("stays silent"),
    LEFT("leaves without an answer");

    private final String words;

    Answer(String words) {
      this.words = words;
    }
  }

  private final Purpose purpose;
  private final Journal journal;
  private final List<Voice> voices = new ArrayList<>();
  private final Map<Class<?>, Object> findings = new HashMap<>(2);
  private boolean endedInDeparture;

  public Hearing(Purpose purpose, Journal journal) {
    this.purpose = purpose;
    this.journal = journal;
  }

  /** What a party finds out once, and then uses for every node of this hearing. */
  public <T> T once(Class<T> type, Supplier<T> finder) {
    return type.cast(findings.computeIfAbsent(type, key -> finder.get()));
  }

  public Purpose purpose() {
    return purpose;
  }

  /**
   * Records that a device has left service, and that the news is on its way to all who were asked.
   */
  public void endInDeparture() {
    endedInDeparture = true;
  }

  public boolean hasEndedInDeparture() {
    return endedInDeparture;
  }

  /**
   * Records that somebody is being asked about a node.
   *
   * @param timeLeft nothing if there is no limit
   */
  public Voice ask(DevInfo node, Party party, Supplier<Optional<Duration>> timeLeft) {
    Voice voice = enter(node, party, timeLeft);
    voice.tell(
        purpose == Purpose.SURPRISE
            ? "is told that " + node.path() + " has gone"
            : "is asked whether " + node.path() + " may go offline");
    return voice;
  }

  /** Records somebody whose answer is known without asking. */
  public Voice enter(DevInfo node, Party party, Supplier<Optional<Duration>> timeLeft) {
    var voice = new Voice(node, party, timeLeft);
    voices.add(voice);
    return voice;
  }

  /** One record for each party, in the order in which they were asked. */
  public List<TextRecord> describe() {
    return voices.stream().map(Voice::describe).toList();
  }

  /** One party's part in the hearing. */
  public final class Voice {
    private final DevInfo node;
    private final Party party;
    private final Supplier<Optional<Duration>> timeLeft;
    private Answer answer = Answer.AWAITED;
    private String reason = "";

    private Voice(DevInfo node, Party party, Supplier<Optional<Duration>> timeLeft) {
      this.node = node;
      this.party = party;
      this.timeLeft = timeLeft;
    }

    /** Records the answer. The reason may be empty. */
    public void answer(Answer given, String why) {
      answer = given;
      reason = Journal.printable(why);
      if (purpose != Purpose.SURPRISE) {
        say(given.words + (why.isEmpty() ? "" : ": " + why));
      } else if (given == Answer.VETOED) {
        say("objects in vain: " + why);
      }
    }

    /** Logs something that the party says. */
    public void say(String what) {
      journal.exchange(
          party.user(),
          node.path().text(),
          party.contract(),
          new Journal.Exchange(party.name(), /* toKernel= */ true, what));
    }

    /** Logs something that the party is told. */
    public void tell(String what) {
      journal.exchange(
          party.user(),
          node.path().text(),
          party.contract(),
          new Journal.Exchange(party.name(), /* toKernel= */ false, what));
    }

    /** Names the party, with its reason if it gave one. */
    public String summary() {
      return reason.isEmpty() ? party.name() : party.name() + ": " + reason;
    }

    private TextRecord describe() {
      TextRecord record =
          new TextRecord()
              .put("role", answer)
              .put("node", node.path().text())
              .put("framework", party.framework())
              .put("who", Journal.printable(party.name()))
              .put("reason", reason);
      if (answer == Answer.AWAITED) {
        timeLeft.get().ifPresent(left -> record.put("left", Numbers.wholeSeconds(left)));
      }
      return record;
    }
  }
}
