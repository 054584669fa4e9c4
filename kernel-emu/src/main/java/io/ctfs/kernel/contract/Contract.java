package io.ctfs.kernel.contract;

import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.ERANGE;
import static io.ctfs.kernel.base.Errno.ESRCH;
import static io.ctfs.kernel.base.Errno.ETIMEDOUT;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.time.Instant;
import java.util.List;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What every contract has: terms, a holder, events, and the commands of its {@code ctl} file. */
public abstract class Contract<T> {
  /** What the core decides about a contract. The first has no holder; a restored one may not. */
  public record Origin(int id, int author, Zone zone, @Nullable Holder holder) {}

  private enum NegotiationEvent {
    NEGEND
  }

  private final int id;
  private final int author;
  private final ContractType<T> type;
  private final Terms<T> terms;
  private final Instant created;
  private final EventQueue queue;

  /** This contract's events that are on any queue, by id. */
  private final NavigableMap<Long, Event> queued = new TreeMap<>();

  private ContractState state = ContractState.OWNED;
  private @Nullable Holder holder;
  private Zone zone;
  private int regentId;
  private @Nullable Negotiation<T> negotiation;
  private int pendingCount;
  private int references;
  private boolean listed = true;
  private Instant lastEvent;

  private record Negotiation<T>(Event event, Ballot<T> ballot) {}

  protected Contract(Origin origin, ContractType<T> type, Terms<T> terms) {
    this.id = origin.id();
    this.author = origin.author();
    this.zone = origin.zone();
    this.holder = origin.holder();
    this.type = type;
    this.terms = terms;
    this.created = type.contracts().now();
    this.lastEvent = created;
    this.queue = type.contracts().newQueue();
  }

  /** Adds the status items that are neither common nor terms. */
  protected abstract void describeState(TextRecord status);

  /** Gathers what a zone's status needs and is slow to come by. Called without the lock. */
  public void prepareStatus(KernelLock lock, Zone reader) throws ErrnoException {}

  /** What it is about, in words that can follow "for". */
  protected abstract String purpose();

  /** Whether it lives on when it is abandoned now. */
  protected boolean outlivesItsHolder() {
    return false;
  }

  /** Nobody holds it any more. It must {@link #die}, now or later. */
  protected abstract void orphaned();

  protected void holderExited() {
    abandon(holdersExit());
  }

  /** Whether it is inherited, and the caller is a member of its regent. */
  protected boolean mayAdopt(Caller caller) {
    return false;
  }

  protected void adopted() {}

  /** How many contracts it counts as, against its author's limit. It must never change. */
  protected int weight() {
    return 1;
  }

  /** Its state or its holder is changing. */
  protected void changed() {}

  /** One of its critical events has been sent, or acknowledged. */
  protected void pendingChanged(Supplier<TextRecord> event) {}

  public final ContractState state() {
    return state;
  }

  public final boolean isHeldBy(int pid) {
    return holder != null && holder.pid() == pid;
  }

  public final int id() {
    return id;
  }

  public final ContractType<T> type() {
    return type;
  }

  public final Terms<T> terms() {
    return terms;
  }

  /** The uid that wrote it. */
  public final int author() {
    return author;
  }

  /** Where it was made. Only a process of that zone can hold it. */
  public final Zone zone() {
    return holder == null ? zone : holder.pids().zone();
  }

  /** The pid of its holder, the id of its regent, or 0. */
  public final int holderId() {
    return holder == null ? regentId : holder.pid();
  }

  /** Its holder. Only for a contract that is owned. */
  public final Holder holder() {
    return requireNonNull(holder);
  }

  public final Instant created() {
    return created;
  }

  public final Instant lastEvent() {
    return lastEvent;
  }

  public final TextRecord status() {
    TextRecord status =
        new TextRecord()
            .put("id", id)
            .put("type", type.name())
            .put("zoneid", zone().id())
            .put("state", state)
            .put("holder", holderId())
            .put("nevents", pendingCount)
            .put(
                "ntime",
                negotiation == null
                    ? -1
                    : Numbers.wholeSeconds(negotiation.ballot().negotiationLeft()))
            .put(
                "qtime",
                negotiation == null ? -1 : Numbers.wholeSeconds(negotiation.ballot().quantumLeft()))
            .put("nevid", negotiation == null ? 0 : negotiation.event().id())
            .putAll(type.describe(terms));
    describeState(status);
    return status;
  }

  /** Keeps the contract listed until the matching {@link #release}. */
  public final void hold() {
    references++;
  }

  public final void release() {
    references--;
    unlistIfUnused();
  }

  public final History history() {
    return new History(this, type.contracts().journal());
  }

  public final ContractAccess access() {
    return new ContractAccess(this, holder);
  }

  public final EventReader openEvents() {
    return new EventReader(queue, type.contracts().privileges(), (contract, reader) -> true);
  }

  public final void ack(Caller caller, long eventId) throws ErrnoException {
    access().requireHolder(caller, EBUSY);
    Event event = requirePending(eventId);
    acknowledge(event);
    openBallot(event).ifPresent(Ballot::agree);
  }

  public final void nack(Caller caller, long eventId) throws ErrnoException {
    Event event = requireProposal(caller, eventId);
    type.contracts().privileges().require(caller, Privilege.SYS_DEVICES, "a veto");
    acknowledge(event);
    openBallot(event).orElseThrow(() -> event.tooLate(ETIMEDOUT)).veto();
  }

  /** Asks for another quantum of time. */
  public final void qack(Caller caller, long eventId) throws ErrnoException {
    Event event = requireProposal(caller, eventId);
    openBallot(event).orElseThrow(() -> event.tooLate(ERANGE)).extend();
  }

  /** Asks for a successor, on this contract's terms as amended, should the change happen. */
  public final void newct(Caller caller, long eventId, List<Amendment<T>> amendments)
      throws ErrnoException {
    Event event = requireProposal(caller, eventId);
    Ballot<T> ballot = openBallot(event).orElseThrow(() -> event.tooLate(ESRCH));
    Terms<T> successor = terms;
    for (Amendment<T> amendment : amendments) {
      successor = amendment.apply(caller, successor);
    }
    ballot.nameSuccessor(caller, successor);
  }

  public final void adopt(Caller caller) throws ErrnoException {
    access().requireAdopter(caller);
    Holder adopter = type.contracts().processes().holder(caller);
    become(ContractState.OWNED);
    holder = adopter;
    adopter.acquire(this);
    history().news("is adopted by " + history().name(adopter));
    adopted();
    queuedEvents().stream().filter(Event::isPending).forEach(adopter.bundle(type)::offer);
  }

  public final void abandon(Caller caller) throws ErrnoException {
    access().requireHolder(caller, EBUSY);
    abandon(history().name(holder()) + " has given it up");
  }

  /** The reason for what follows the exit of its holder. */
  protected final String holdersExit() {
    return holder == null
        ? "it has had no holder since the last run"
        : history().name(holder) + ", its holder, has exited";
  }

  protected final void abandon(String why) {
    if (outlivesItsHolder()) {
      history().news("is abandoned with members left: " + why);
    } else {
      history().routine("is abandoned: " + why);
    }
    become(ContractState.ORPHAN);
    negotiation = null;
    queuedEvents().stream().filter(Event::isPending).forEach(this::acknowledge);
    orphaned();
  }

  protected final void inheritedBy(Contract<T> regent, String why) {
    String heir =
        zone().contains(regent.zone()) ? "contract " + regent.id : "a contract outside its zone";
    history().news("is inherited by " + heir + ": " + why);
    become(ContractState.INHERITED);
    regentId = regent.id;
  }

  protected final void die() {
    type.bundle().purge(queuedEvents());
    queue.shut();
    state = ContractState.DEAD;
    history().routine("has ended");
    changed();
    unlistIfUnused();
  }

  /** Whoever held it has let go, and sees its events no more. */
  private void become(ContractState next) {
    zone = zone();
    if (holder != null) {
      holder.letGo(this);
      holder.bundle(type).remove(queuedEvents());
    }
    holder = null;
    regentId = 0;
    state = next;
    changed();
  }

  private List<Event> queuedEvents() {
    return List.copyOf(queued.values());
  }

  /** Sends an event if the terms subscribe to it. */
  protected final void sendIfSubscribed(Enum<?> what, TextRecord details) {
    if (terms.critical().contains(what)) {
      send(what, Event.Kind.CRITICAL, details);
    } else if (terms.informative().contains(what)) {
      send(what, Event.Kind.INFORMATIVE, details);
    }
  }

  protected final void sendCritical(Enum<?> what) {
    send(what, Event.Kind.CRITICAL, new TextRecord());
  }

  /** Asks the holder about a change. The answer goes to the ballot. */
  protected final void propose(Enum<?> what, Ballot<T> ballot) {
    negotiation = new Negotiation<>(send(what, Event.Kind.NEGOTIATION, new TextRecord()), ballot);
  }

  /**
   * Sends NEGEND.
   *
   * @param newct this contract's id if the change did not happen; else its successor's, or 0
   */
  protected final void endNegotiation(int newct) {
    long proposal = requireNonNull(negotiation).event().id();
    negotiation = null;
    send(
        NegotiationEvent.NEGEND,
        Event.Kind.CRITICAL,
        new TextRecord().put("nevid", proposal).put("newct", newct));
  }

  /** Sends again a critical event that an earlier kernel left unacknowledged. */
  protected final void resend(long eventId, Enum<?> what, TextRecord details) {
    send(new Event(this, eventId, what, Event.Kind.CRITICAL, details));
  }

  protected final List<TextRecord> pendingEvents() {
    return queued.values().stream().filter(Event::isPending).map(Event::describe).toList();
  }

  private Event send(Enum<?> what, Event.Kind kind, TextRecord details) {
    return send(new Event(this, type.nextEventId(), what, kind, details));
  }

  private Event send(Event event) {
    lastEvent = type.contracts().now();
    if (event.isPending()) {
      pendingCount++;
      pendingChanged(event::describe);
      if (state == ContractState.ORPHAN) {
        acknowledge(event);
      }
    }
    queue.offer(event);
    type.bundle().offer(event);
    if (holder != null) {
      holder.bundle(type).offer(event);
    }
    type.contracts().backlog().trim(author);
    return event;
  }

  /** Gives up an event for lack of room. For a proposal, that is no answer. */
  final void discard(Event event) {
    if (event.isPending()) {
      acknowledge(event);
    }
    event.discard();
  }

  private void acknowledge(Event event) {
    pendingCount--;
    event.acknowledge();
    pendingChanged(event::describe);
  }

  /** The ballot behind a negotiation event, while an answer still counts. */
  private Optional<Ballot<T>> openBallot(Event event) {
    return Optional.ofNullable(negotiation)
        .filter(n -> n.event() == event)
        .map(Negotiation::ballot)
        .filter(Ballot::isOpen);
  }

  private Event requirePending(long eventId) throws ErrnoException {
    Event event = queued.get(eventId);
    if (event == null || !event.isPending()) {
      String number = Long.toUnsignedString(eventId);
      throw new ErrnoException(
          ESRCH, "contract " + id + " has no unacknowledged critical event " + number);
    }
    return event;
  }

  private Event requireProposal(Caller caller, long eventId) throws ErrnoException {
    access().requireHolder(caller, EBUSY);
    Event event = requirePending(eventId);
    if (event.kind() != Event.Kind.NEGOTIATION) {
      throw new ErrnoException(
          ESRCH, "event " + eventId + " is not a negotiation, so it can only be acknowledged");
    }
    return event;
  }

  final void eventQueued(Event event) {
    queued.put(event.id(), event);
  }

  final void eventDropped(Event event) {
    queued.remove(event.id());
    unlistIfUnused();
  }

  private void unlistIfUnused() {
    if (listed && state == ContractState.DEAD && references == 0 && queued.isEmpty()) {
      listed = false;
      type.unlist(this);
    }
  }
}
