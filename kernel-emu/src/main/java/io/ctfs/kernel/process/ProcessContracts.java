package io.ctfs.kernel.process;

import static io.ctfs.kernel.base.Errno.EAGAIN;
import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOTEMPTY;
import static io.ctfs.kernel.base.Errno.ENOTSUP;
import static io.ctfs.kernel.base.Errno.ESRCH;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.contract.ActiveTemplate;
import io.ctfs.kernel.contract.Amendment;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractType;
import io.ctfs.kernel.contract.Contracts;
import io.ctfs.kernel.contract.Holder;
import io.ctfs.kernel.contract.ProcessTable;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.process.ProcessTerms.Parameter;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.Percent;
import io.ctfs.kernel.text.TextRecord;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** The process type: its terms, how a fork writes a contract, and who is a member of which. */
public final class ProcessContracts extends ContractType<ProcessTerms> {
  /** The contract that stands for every process that is in no other. */
  public static final int FIRST = 1;

  private static final String INHERIT_FMRI = "inherit:";
  private static final int LONGEST_TEXT = 8191;
  private static final Set<ProcessEvent> CAN_BE_FATAL =
      EnumSet.of(ProcessEvent.CORE, ProcessEvent.SIGNAL, ProcessEvent.HWERR);

  private final ProcessTable processes;
  private final ProcessHost host;
  private final Privileges privileges;
  private final Scheduler scheduler;
  private final Journal journal;
  private final ProcessContract first;
  private final Map<Integer, Member> members = new HashMap<>();
  private final FirstContractMembers firstMembers;
  private final Zones zones;
  private final ProcessZoneView zoneView = new ProcessZoneView(this);
  private Optional<Ledger> ledger = Optional.empty();

  public ProcessContracts(
      Contracts contracts,
      ProcessHost host,
      Privileges privileges,
      Scheduler scheduler,
      Journal journal) {
    super("process", contracts);
    this.processes = contracts.processes();
    this.host = host;
    this.privileges = privileges;
    this.scheduler = scheduler;
    this.journal = journal;
    this.zones = new Zones(this, processes, host);
    this.firstMembers = new FirstContractMembers(host, zones, members.keySet());
    var terms =
        new Terms<>(
            0,
            Set.of(),
            Set.of(),
            defaults().specific().withParameters(Set.of(Parameter.NOORPHAN)));
    this.first =
        new ProcessContract(
            new Contract.Origin(FIRST, 0, Zone.GLOBAL, null),
            this,
            terms,
            new ProcessContract.Lineage(
                "svc:/system/init:default", FIRST, 0, "sched", new UserIds(0, 0)));
    list(first);
  }

  @Override
  public Terms<ProcessTerms> defaults() {
    return new Terms<>(
        0,
        Set.of(ProcessEvent.EMPTY, ProcessEvent.HWERR),
        Set.of(ProcessEvent.CORE, ProcessEvent.SIGNAL),
        new ProcessTerms(Set.of(ProcessEvent.HWERR), Set.of(), 0, Optional.empty(), ""));
  }

  @Override
  protected Set<ProcessEvent> parseEvents(String names) throws ErrnoException {
    return Names.parseSet(ProcessEvent.class, names);
  }

  @Override
  protected List<String> specificTerms() {
    return List.of("fatal", "params", "transfer", "fmri", "aux");
  }

  @Override
  protected ProcessZoneView zoneView() {
    return zoneView;
  }

  @Override
  public boolean isText(String term) {
    return term.equals("fmri") || term.equals("aux");
  }

  @Override
  protected Amendment<ProcessTerms> specificAmendment(String term, String value)
      throws ErrnoException {
    if (isText(term) && Percent.bytes(value).length > LONGEST_TEXT) {
      throw new ErrnoException(EINVAL, term + " holds at most " + LONGEST_TEXT + " bytes");
    }
    return switch (term) {
      case "fatal" -> fatalAmendment(parseEvents(value));
      case "params" -> parametersAmendment(Names.parseSet(Parameter.class, value));
      case "transfer" -> transferAmendment(Numbers.parseUnsigned(value));
      case "fmri" ->
          (caller, terms) -> {
            privileges.require(caller, Privilege.CONTRACT_IDENTITY, "setting the FMRI");
            return terms.withSpecific(
                terms
                    .specific()
                    .withFmri(
                        Optional.of(value)
                            .filter(
                                fmri -> !fmri.equals(INHERIT_FMRI) && !fmri.equals("inherited:"))));
          };
      default -> (caller, terms) -> terms.withSpecific(terms.specific().withAux(value));
    };
  }

  private Amendment<ProcessTerms> fatalAmendment(Set<ProcessEvent> events) throws ErrnoException {
    if (!CAN_BE_FATAL.containsAll(events)) {
      throw new ErrnoException(EINVAL, "only core, signal and hwerr can be fatal");
    }
    return (caller, terms) ->
        demoted(caller, terms.withSpecific(terms.specific().withFatal(events)));
  }

  private Amendment<ProcessTerms> parametersAmendment(Set<Parameter> parameters) {
    return (caller, terms) -> {
      Terms<ProcessTerms> amended = terms.withSpecific(terms.specific().withParameters(parameters));
      return parameters.contains(Parameter.PGRPONLY) ? demoted(caller, amended) : amended;
    };
  }

  /**
   * Without the privilege, a critical event that could now come without end becomes informative.
   */
  private Terms<ProcessTerms> demoted(Caller caller, Terms<ProcessTerms> terms) {
    if (privileges.has(caller, Privilege.CONTRACT_EVENT)) {
      return terms;
    }
    Set<ProcessEvent> allowed = terms.specific().freelyCritical();
    return terms
        .withCritical(select(event -> terms.critical().contains(event) && allowed.contains(event)))
        .withInformative(
            select(
                event ->
                    terms.informative().contains(event)
                        || (terms.critical().contains(event) && !allowed.contains(event))));
  }

  private static Set<ProcessEvent> select(Predicate<ProcessEvent> wanted) {
    return Arrays.stream(ProcessEvent.values())
        .filter(wanted)
        .collect(Collectors.toUnmodifiableSet());
  }

  @Override
  protected void requireCritical(
      Caller caller, Terms<ProcessTerms> terms, Set<? extends Enum<?>> wanted)
      throws ErrnoException {
    if (!terms.critical().containsAll(wanted)
        && !terms.specific().freelyCritical().containsAll(wanted)) {
      privileges.require(
          caller,
          Privilege.CONTRACT_EVENT,
          "a critical event other than " + Names.of(terms.specific().freelyCritical()));
    }
  }

  private Amendment<ProcessTerms> transferAmendment(long id) {
    return (caller, terms) -> {
      if (id != 0) {
        ProcessContract old = require(caller, id);
        old.access().requireTransferor(caller);
        if (!old.isEmpty()) {
          throw new ErrnoException(ENOTEMPTY, "contract " + id + " still has members");
        }
      }
      return terms.withSpecific(terms.specific().withTransfer((int) id));
    };
  }

  @Override
  protected Optional<ProcessContract> referent(ProcessTerms terms) {
    return withId(terms.transfer());
  }

  @Override
  protected void describeSpecific(ProcessTerms terms, TextRecord out) {
    out.put("params", terms.parameters())
        .put("fatal", terms.fatal())
        .put("transfer", terms.transfer())
        .put("fmri", terms.fmri().orElse(INHERIT_FMRI))
        .put("aux", terms.aux());
  }

  @Override
  protected boolean isWrittenByFork() {
    return true;
  }

  @Override
  public void activate(Caller caller, Terms<ProcessTerms> terms) throws ErrnoException {
    Optional<String> blindness = host.blindness();
    if (blindness.isPresent()) {
      throw new ErrnoException(
          ENOTSUP,
          "this mount has no process contracts: " + blindness.get() + "; see 'ctfs doctor'");
    }
    super.activate(caller, terms);
  }

  @Override
  public Contract<ProcessTerms> create(Caller caller, Terms<ProcessTerms> terms)
      throws ErrnoException {
    throw new ErrnoException(EINVAL, "only a fork writes a process contract");
  }

  /**
   * Writes the contract that a thread's active template asks for at a fork, if it has one and can.
   */
  Optional<ProcessContract> writeAtFork(ThreadId thread) {
    Optional<ActiveTemplate<ProcessTerms>> template = activeTemplate(thread);
    if (template.isEmpty()) {
      return Optional.empty();
    }
    Terms<ProcessTerms> terms = template.get().terms();
    Holder author = processes.find(thread.pid()).orElseThrow();
    if (!author.hasCalled()) {
      zones.placeAgain(author);
    }
    Caller forker = author.as(thread).through(template.get().opener());
    ProcessContract.Lineage home = contractOf(thread.pid()).lineage();
    Optional<String> fmri = terms.specific().fmri();
    try {
      ProcessContract contract =
          writeFor(
              author,
              forker.account(),
              origin ->
                  new ProcessContract(
                      origin,
                      this,
                      terms,
                      new ProcessContract.Lineage(
                          fmri.orElse(home.fmri()),
                          fmri.isPresent() ? origin.id() : home.serviceId(),
                          fmri.isPresent() ? origin.zone().depth() : home.serviceDepth(),
                          author.command(),
                          forker.userIds())));
      makeLatest(thread, contract);
      contract.changed();
      referent(terms.specific())
          .filter(old -> old.isHeldBy(author.pid()))
          .ifPresent(contract::succeed);
      return Optional.of(contract);
    } catch (ErrnoException e) {
      journal.note(
          forker.account(),
          "the child of " + author.label() + " stays in its parent's contract: " + e.why());
      failLatest(thread, e);
      return Optional.empty();
    }
  }

  /** Any thread with an active template may have forked unseen. */
  void reportsLost() {
    journal.announce(
        "warning: Linux has dropped process events; members are being recounted, and some fork and exit events are lost");
    activeThreads()
        .forEach(
            thread ->
                failLatest(
                    thread,
                    new ErrnoException(
                        EAGAIN, "the report of this thread's fork may have been lost")));
  }

  ProcessContract restore(SavedContract saved, Optional<Holder> holder) {
    var contract = new ProcessContract(saved, this, holder.orElse(null));
    relist(contract, holder);
    return contract;
  }

  void resumeEventIds(long last) {
    skipEventId(last);
  }

  void recordIn(Ledger opened) {
    ledger = Optional.of(opened);
  }

  Optional<Ledger> ledger() {
    return ledger;
  }

  void enrol(Member member, Pids parentPids, Optional<Member> parent) {
    members.put(member.pid, member);
    member.onRecord = host.follow(member.pid, member.contract.id());
    if (member.onRecord) {
      ledger.ifPresent(open -> open.noteJoined(member));
    }
    member.contract.join(member, parentPids, parent);
  }

  /** A stray that has died since it was found has the rights of nobody. */
  void enrolStray(ProcessContract contract, int pid, int parentPid) {
    ProcessHost.Facts facts = host.inspect(pid).orElse(new ProcessHost.Facts(-1, -1, 0));
    var ids = new UserIds(facts.realUid(), facts.realUid());
    Pids pids = zones.ofNewMember(pid, contract, contract.zone());
    Pids parent = zones.known(parentPid).orElse(Pids.of(parentPid));
    enrol(new Member(pids, contract, ids, facts.processGroup()), parent, Optional.empty());
  }

  Map<Integer, Member> members() {
    return members;
  }

  Zones zones() {
    return zones;
  }

  FirstContractMembers firstMembers() {
    return firstMembers;
  }

  ProcessContract contractOf(int pid) {
    Member member = members.get(pid);
    return member == null ? first : member.contract;
  }

  Optional<ProcessContract> withId(long id) {
    return id == (int) id ? find((int) id).map(ProcessContract.class::cast) : Optional.empty();
  }

  ProcessContract require(Caller caller, long id) throws ErrnoException {
    return withId(id)
        .filter(contract -> contract.access().isVisibleTo(caller))
        .orElseThrow(
            () ->
                new ErrnoException(
                    ESRCH, "there is no process contract " + Long.toUnsignedString(id)));
  }

  int processGroup(Member member) {
    return host.inspect(member.pid)
        .map(ProcessHost.Facts::processGroup)
        .orElse(member.processGroup);
  }

  ProcessHost host() {
    return host;
  }

  void later(Runnable step) {
    scheduler.next(step);
  }
}
