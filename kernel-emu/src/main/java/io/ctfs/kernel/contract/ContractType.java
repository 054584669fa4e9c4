package io.ctfs.kernel.contract;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EPERM;
import static io.ctfs.kernel.base.Errno.ESRCH;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A type of contract: its terms, its events, and how one is written. */
public abstract class ContractType<T> {
  private static final List<String> COMMON_TERMS = List.of("cookie", "critical", "informative");

  private final String name;
  private final Contracts contracts;
  private final EventQueue bundle;
  private final NavigableMap<Integer, Contract<T>> listed = new TreeMap<>();
  private final Map<ThreadId, ActiveTemplate<T>> activeTemplates = new HashMap<>();
  private final Map<ThreadId, Contract<T>> latest = new HashMap<>();

  /** Why the last contract that a thread should have written was not. */
  private final Map<ThreadId, ErrnoException> unwritten = new HashMap<>();

  private long lastEventId;
  private Instant lastCreation;

  protected ContractType(String name, Contracts contracts) {
    this.name = name;
    this.contracts = contracts;
    this.bundle = contracts.newQueue();
    this.lastCreation = contracts.now();
  }

  /** The terms of a new template. */
  public abstract Terms<T> defaults();

  /** Reads a set of this type's events. */
  protected abstract Set<? extends Enum<?>> parseEvents(String names) throws ErrnoException;

  /** The names of the terms that only this type has. */
  protected abstract List<String> specificTerms();

  /** Reads a new value for one of {@link #specificTerms}. */
  protected abstract Amendment<T> specificAmendment(String term, String value)
      throws ErrnoException;

  protected abstract void describeSpecific(T terms, TextRecord out);

  /** Writes a contract at once: {@code ct_tmpl_create}. */
  public abstract Contract<T> create(Caller caller, Terms<T> terms) throws ErrnoException;

  /** Refuses a critical set that this caller may not have. */
  protected void requireCritical(Caller caller, Terms<T> terms, Set<? extends Enum<?>> wanted)
      throws ErrnoException {}

  /** The contract that these terms name, which stays listed for as long as they are kept. */
  protected Optional<? extends Contract<?>> referent(T terms) {
    return Optional.empty();
  }

  protected ZoneView zoneView() {
    return ZoneView.PLAIN;
  }

  /** Whether a term is text, and so can be empty. */
  public boolean isText(String term) {
    return false;
  }

  /** Whoever keeps terms says so, with null for none. */
  public final void keep(@Nullable Terms<T> newTerms, @Nullable Terms<T> inPlaceOf) {
    Optional.ofNullable(newTerms)
        .flatMap(terms -> referent(terms.specific()))
        .ifPresent(Contract::hold);
    Optional.ofNullable(inPlaceOf)
        .flatMap(terms -> referent(terms.specific()))
        .ifPresent(Contract::release);
  }

  public final String name() {
    return name;
  }

  public final List<String> termNames() {
    return Stream.concat(COMMON_TERMS.stream(), specificTerms().stream()).toList();
  }

  /** Reads a new value for any term. */
  public final Amendment<T> amendment(String term, String value) throws ErrnoException {
    if (!termNames().contains(term)) {
      throw new ErrnoException(EINVAL, Names.unknown("term", term, termNames()));
    }
    if (!COMMON_TERMS.contains(term)) {
      return specificAmendment(term, value);
    }
    if (term.equals("cookie")) {
      long cookie = Numbers.parseUnsigned(value);
      return (caller, terms) -> terms.withCookie(cookie);
    }
    Set<? extends Enum<?>> events = parseEvents(value);
    if (term.equals("informative")) {
      return (caller, terms) -> terms.withInformative(events);
    }
    return (caller, terms) -> {
      requireCritical(caller, terms, events);
      return terms.withCritical(events);
    };
  }

  public final TextRecord describe(Terms<T> terms) {
    TextRecord out =
        new TextRecord()
            .put("cookie", Long.toUnsignedString(terms.cookie()))
            .put("informative", terms.informative())
            .put("critical", terms.critical());
    describeSpecific(terms.specific(), out);
    return out;
  }

  /**
   * The part of an activation that can be slow, so it comes first, without the lock. If the host
   * cannot follow this thread, the template is not passed on by its forks.
   */
  public final void prepareToActivate(Caller caller) throws ErrnoException {
    try {
      contracts.processes().followForks(caller);
    } catch (ErrnoException e) {
      if (isWrittenByFork()) {
        throw e;
      }
    }
  }

  /** Whom a thread must let trace it before it activates a template. In a zone it has no pid. */
  public final TextRecord describeTracer(Caller reader) {
    return new TextRecord()
        .put("pid", reader.zone().isGlobal() ? contracts.processes().tracer() : 0);
  }

  protected boolean isWrittenByFork() {
    return false;
  }

  /** A template's terms, as the reader's zone sees them. */
  public final TextRecord describeTo(Caller reader, Terms<T> terms) {
    TextRecord out = describe(terms);
    zoneView().translateTerms(out, reader);
    return out;
  }

  /** Makes these terms the calling thread's active template, until it clears or replaces them. */
  public void activate(Caller caller, Terms<T> terms) throws ErrnoException {
    requireRightToReplace(caller);
    contracts.processes().track(caller);
    setActive(caller.thread(), new ActiveTemplate<>(terms, caller.opener()));
  }

  public final void clear(Caller caller) throws ErrnoException {
    requireRightToReplace(caller);
    setActive(caller.thread(), null);
  }

  private void requireRightToReplace(Caller caller) throws ErrnoException {
    ActiveTemplate<T> active = activeTemplates.get(caller.thread());
    if (active != null
        && caller.isOnStrangersDescriptor()
        && active.opener().uid() != caller.opener().uid()) {
      throw new ErrnoException(
          EPERM, "this thread's active template is not of the user who opened this descriptor");
    }
  }

  private void setActive(ThreadId thread, @Nullable ActiveTemplate<T> active) {
    ActiveTemplate<T> old =
        active == null ? activeTemplates.remove(thread) : activeTemplates.put(thread, active);
    keep(active == null ? null : active.terms(), old == null ? null : old.terms());
    if ((old == null) != (active == null)) {
      contracts.processes().templatesChanged(thread);
    }
  }

  protected final Optional<ActiveTemplate<T>> activeTemplate(ThreadId thread) {
    return Optional.ofNullable(activeTemplates.get(thread));
  }

  protected final Set<ThreadId> activeThreads() {
    return Set.copyOf(activeTemplates.keySet());
  }

  /** The last contract of this type that the calling thread wrote. */
  public final Contract<T> latest(Caller caller) throws ErrnoException {
    Contract<T> contract = latest.get(caller.thread());
    if (contract == null) {
      throw unwritten.getOrDefault(
          caller.thread(),
          new ErrnoException(
              ESRCH,
              "this thread has written no "
                  + name
                  + " contract (a command that a shell starts is another thread)"));
    }
    return contract;
  }

  public final Optional<Contract<T>> find(int id) {
    return Optional.ofNullable(listed.get(id));
  }

  /** The ids of the listed contracts, rising. */
  public final Set<Integer> ids() {
    return Collections.unmodifiableSet(listed.keySet());
  }

  /** Those of them that the caller's zone sees. */
  public final Collection<Integer> idsVisibleTo(Caller caller) {
    return caller.isGlobal()
        ? ids()
        : listed.values().stream()
            .filter(contract -> contract.access().isVisibleTo(caller))
            .map(Contract::id)
            .toList();
  }

  public final Instant lastCreation() {
    return lastCreation;
  }

  /** Reads the events of every contract of this type that the reader may observe. */
  public final EventReader openBundle() {
    return new EventReader(
        bundle, contracts.privileges(), (contract, reader) -> contract.access().mayObserve(reader));
  }

  /** Reads the events of the contracts of this type that the caller's process holds. */
  public final EventReader openProcessBundle(Caller caller) throws ErrnoException {
    return new EventReader(
        contracts.processes().holder(caller).bundle(this),
        contracts.privileges(),
        (contract, reader) -> contract.access().showsInProcessBundle(reader));
  }

  /** Writes a contract for the calling thread, and makes it that thread's latest. */
  protected final <C extends Contract<T>> C write(
      Caller caller, Function<Contract.Origin, C> writer) throws ErrnoException {
    C contract = writeFor(contracts.processes().track(caller), caller.account(), writer);
    makeLatest(caller.thread(), contract);
    return contract;
  }

  /** Writes a contract. Gives EAGAIN at the author's limit. */
  protected final <C extends Contract<T>> C writeFor(
      Holder holder, int author, Function<Contract.Origin, C> writer) throws ErrnoException {
    C contract =
        writer.apply(
            new Contract.Origin(contracts.admit(author), author, holder.pids().zone(), holder));
    contracts.charge(contract);
    list(contract);
    holder.acquire(contract);
    contract
        .history()
        .routine("is made by " + contract.history().name(holder) + " for " + contract.purpose());
    return contract;
  }

  /** Lists a contract that an earlier kernel wrote, whatever its author's limit is now. */
  protected final void relist(Contract<T> contract, Optional<Holder> holder) {
    contracts.charge(contract);
    list(contract);
    holder.ifPresent(process -> process.acquire(contract));
    contract.history().routine("is taken over from the last run");
  }

  protected final void list(Contract<T> contract) {
    listed.put(contract.id(), contract);
    lastCreation = contract.created();
  }

  protected final void makeLatest(ThreadId thread, Contract<T> contract) {
    contract.hold();
    releaseLatest(thread);
    latest.put(thread, contract);
  }

  /** Makes {@code latest} fail, so that a thread never takes an older contract for its new one. */
  protected final void failLatest(ThreadId thread, ErrnoException why) {
    releaseLatest(thread);
    unwritten.put(thread, why);
  }

  final void unlist(Contract<T> contract) {
    listed.remove(contract.id());
    contracts.discharge(contract);
  }

  /** Gives a new thread a copy of its creator's active template. Returns whether there was one. */
  final boolean copyTemplate(ThreadId creator, ThreadId created) {
    ActiveTemplate<T> active = activeTemplates.get(creator);
    if (active != null) {
      setActive(created, active);
    }
    return active != null;
  }

  final void forget(ThreadId thread) {
    setActive(thread, null);
    releaseLatest(thread);
  }

  private void releaseLatest(ThreadId thread) {
    unwritten.remove(thread);
    Contract<T> previous = latest.remove(thread);
    if (previous != null) {
      previous.release();
    }
  }

  final Contracts contracts() {
    return contracts;
  }

  final EventQueue bundle() {
    return bundle;
  }

  final long nextEventId() {
    return ++lastEventId;
  }

  public final long lastEventId() {
    return lastEventId;
  }

  /** No new event gets this id or a lower one. */
  protected final void skipEventId(long id) {
    lastEventId = Math.max(lastEventId, id);
  }
}
