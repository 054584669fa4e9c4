package io.ctfs.kernel.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ProcessLabels;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.Holder;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.process.ProcessTerms.Parameter;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Signals;
import io.ctfs.kernel.text.TextRecord;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One process contract: its members, what it has inherited, and what a member's death does. */
final class ProcessContract extends Contract<ProcessTerms> {
  /**
   * Where a contract came from.
   *
   * @param serviceId the contract that set the FMRI
   * @param serviceDepth that of the zone in which that contract was made
   * @param authorIds with which its kills are made
   */
  record Lineage(String fmri, int serviceId, int serviceDepth, String creator, UserIds authorIds) {}

  /** Each so many bytes of its texts count as one more contract. */
  private static final int TEXT_PER_WEIGHT = 256;

  private final ProcessContracts type;
  private final Lineage lineage;
  private final Map<Integer, Member> members = new LinkedHashMap<>();
  private final Set<ProcessContract> inherited = new LinkedHashSet<>();
  private @Nullable ProcessContract regent;

  /** The last kill of the contract, which a stray must not escape. */
  private @Nullable Predicate<Member> doom;

  /** Once a zone can see it: the members whose zones are not yet known. */
  private @Nullable Set<Member> unplaced;

  /** How many members have been killed as they joined. */
  private int killedAtBirth;

  private Pids last;

  /** How the last member to leave has ended. It is null until one has. */
  private @Nullable Death lastDeath;

  private boolean empty;

  /** Whether the members that it had under an earlier kernel are still being looked for. */
  private boolean recovering;

  ProcessContract(
      Origin origin, ProcessContracts type, Terms<ProcessTerms> terms, Lineage lineage) {
    super(origin, type, terms);
    this.type = type;
    this.lineage = lineage;
    this.unplaced = zone().isGlobal() ? null : new LinkedHashSet<>();
    this.last = Pids.unread(0, zone());
  }

  /** One that an earlier kernel wrote. */
  ProcessContract(SavedContract saved, ProcessContracts type, @Nullable Holder holder) {
    this(
        new Origin(saved.id(), saved.lineage().authorIds().effective(), saved.zone(), holder),
        type,
        saved.terms(),
        saved.lineage());
    last = Pids.unread(saved.members().stream().findFirst().orElse(0), zone());
    empty = saved.empty();
    recovering = true;
  }

  SavedContract saved(long now) {
    return new SavedContract(
        id(),
        terms(),
        lineage,
        zone(),
        state(),
        holderId(),
        state() == ContractState.OWNED ? type.contractOf(holderId()).id() : 0,
        List.copyOf(members.keySet()),
        empty,
        now);
  }

  List<TextRecord> unacknowledged() {
    return pendingEvents();
  }

  void resend(Ledger.Pending event) {
    resend(event.id(), event.type(), event.details());
  }

  @Override
  protected void changed() {
    type.ledger().ifPresent(ledger -> ledger.note(this));
  }

  @Override
  protected void pendingChanged(Supplier<TextRecord> event) {
    type.ledger().ifPresent(ledger -> ledger.note(event.get()));
  }

  Lineage lineage() {
    return lineage;
  }

  Collection<Member> members() {
    return members.values();
  }

  boolean isShownToZones() {
    return unplaced != null;
  }

  /** A member has called from a zone. Returns the members whose zones must be found. */
  List<Member> showToZones() {
    if (unplaced == null) {
      unplaced = new LinkedHashSet<>(members.values());
    }
    return List.copyOf(unplaced);
  }

  /** Returns false if the member has gone, or has been placed, since it was listed. */
  boolean takeUnplaced(Member member) {
    return unplaced != null && unplaced.remove(member);
  }

  /** Whether its last member has gone, and the host has found no other. */
  boolean isEmpty() {
    return empty;
  }

  boolean has(Parameter parameter) {
    return terms().specific().has(parameter);
  }

  /** A child whose parent had been killed dies too, as does any stray of a contract that was. */
  void join(Member member, Pids parentPids, Optional<Member> parent) {
    members.put(member.pid, member);
    if (unplaced != null && !member.pids.isPlaced()) {
      unplaced.add(member);
    }
    if (!recovering) {
      if (lastDeath == null && members.size() == 1) {
        history().routine("starts with " + MemberWords.member(member.pids));
      }
      send(ProcessEvent.FORK, member.pids, ProcessZoneView.naming("ppid", parentPids));
    }
    Predicate<Member> owed = parent.isPresent() ? parent.get().doom : doom;
    if (owed != null && owed.test(member)) {
      parent.ifPresent(killed -> member.senders.putAll(killed.senders));
      if (killedAtBirth < MemberWords.MOST_NAMED) {
        killedAtBirth++;
        history()
            .news("kills " + MemberWords.member(member.pids) + ": it has joined during a kill");
      }
      strike(member, owed);
    }
  }

  /** The first part of a death: its event, and the kill that the fatal set asks for. */
  void dying(Member member, Death death) {
    int signal = death.signal();
    Optional<Member.Sender> sender =
        death.cause() == Death.Cause.OTHER
            ? Optional.ofNullable(member.senders.get(signal))
            : death.sender().map(this::identify);
    if (signal == 0
        || (signal == Signals.KILL && member.doom != null && !member.senders.containsKey(signal))) {
      return;
    }
    String cause = causeOf(death, sender);
    if (death.cause() == Death.Cause.MACHINE_CHECK) {
      fail(ProcessEvent.HWERR, member, cause, new TextRecord(), List.of());
    } else if (death.cause() == Death.Cause.OUT_OF_MEMORY
        || sender.filter(this::isOutsider).isPresent()) {
      TextRecord details = new TextRecord().put("signal", signal);
      sender.ifPresent(
          from ->
              details
                  .putAll(ProcessZoneView.naming("sender", from.pids()))
                  .put("senderct", from.contract()));
      fail(ProcessEvent.SIGNAL, member, cause, details, List.of());
    } else if (Signals.dumpsCore(signal)) {
      fail(
          ProcessEvent.CORE,
          member,
          cause,
          death.coreDetails(member.userIds.effective()),
          List.of());
    } else if (signal != Signals.PIPE) {
      // SIGPIPE is how pipelines end.
      history().news(loss(member, cause));
    }
  }

  private static String causeOf(Death death, Optional<Member.Sender> sender) {
    return switch (death.cause()) {
      case MACHINE_CHECK -> "a hardware error";
      case OUT_OF_MEMORY -> "the OOM killer";
      case SENT, UNSENT, OTHER ->
          MemberWords.signal(death.signal())
              + sender.map(from -> ProcessLabels.of(" from a process", from.pids())).orElse("");
    };
  }

  private static String loss(Member member, String cause) {
    return "loses " + MemberWords.member(member.pids) + " to " + cause;
  }

  private Member.Sender identify(Death.Sender sender) {
    Pids pids = isShownToZones() ? type.zones().of(sender) : Pids.of(sender.pid());
    return new Member.Sender(pids, sender.contract());
  }

  private boolean isOutsider(Member.Sender sender) {
    return sender.contract() != id() && !isHeldBy(sender.pids().global());
  }

  /** A hardware error that an administrator has injected. The member is then killed. */
  void hardwareError(Member member, Signaller injector) {
    fail(
        ProcessEvent.HWERR,
        member,
        "an injected hardware error",
        new TextRecord(),
        List.of(injector));
    strike(member, child -> false);
  }

  /** A fatal event kills those whom the author, the culprit or an injector could have signalled. */
  private void fail(
      ProcessEvent event,
      Member culprit,
      String cause,
      TextRecord details,
      List<Signaller> others) {
    send(event, culprit.pids, details);
    boolean fatal = terms().specific().fatal().contains(event);
    history()
        .news(
            loss(culprit, cause)
                + ", which is a "
                + (fatal ? "fatal " : "")
                + Names.of(event)
                + " event");
    if (fatal) {
      List<Signaller> rights =
          Stream.concat(Stream.of(Signaller.author(this), Signaller.of(culprit)), others.stream())
              .toList();
      Predicate<Member> inReach =
          has(Parameter.PGRPONLY) ? inGroup(groupOf(culprit)) : member -> true;
      kill(
          inReach.and(
              member -> member != culprit && Signaller.anyMaySignal(rights, member, type.host())),
          "the " + Names.of(event) + " event is fatal",
          1);
    }
  }

  /** A process that others have as their group led that group, whatever was last seen of it. */
  private int groupOf(Member culprit) {
    return members.values().stream().anyMatch(inGroup(culprit.pid))
        ? culprit.pid
        : type.processGroup(culprit);
  }

  private Predicate<Member> inGroup(int group) {
    return member -> type.processGroup(member) == group;
  }

  void kill(Predicate<Member> victims, String why) {
    kill(victims, why, 0);
  }

  /** Of the members that are no victims, so many are {@code dying} already, and not spared. */
  private void kill(Predicate<Member> victims, String why, int dying) {
    doom = victims;
    List<Member> struck = members.values().stream().filter(victims).toList();
    int spared = members.size() - struck.size() - dying;
    if (!struck.isEmpty() || spared > 0) {
      history()
          .news(
              "kills "
                  + MemberWords.members(struck)
                  + ": "
                  + why
                  + (spared > 0 ? "; out of its reach: " + MemberWords.count(spared) : ""));
    }
    struck.forEach(member -> strike(member, victims));
    type.host().count(id());
  }

  private void strike(Member member, Predicate<Member> children) {
    member.doom = children;
    type.host().signal(member.pid, Signals.KILL);
  }

  /** The last part of a death. */
  void leave(Member member, Death death) {
    members.remove(member.pid);
    takeUnplaced(member);
    if (member.onRecord) {
      type.ledger().ifPresent(ledger -> ledger.noteLeft(member));
    }
    last = member.pids;
    lastDeath = death;
    var details = new TextRecord();
    death.waitStatus().ifPresent(status -> details.put("status", status));
    send(ProcessEvent.EXIT, member.pids, details);
    if (members.isEmpty()) {
      type.host().count(id());
    }
  }

  void counted() {
    recovering = false;
    if (members.isEmpty() && !empty) {
      empty = true;
      history()
          .routine(
              lastDeath == null
                  ? "is empty"
                  : "is empty: "
                      + ProcessLabels.of("its last member", last)
                      + " "
                      + MemberWords.end(lastDeath));
      changed();
      type.host().dissolve(id());
      send(ProcessEvent.EMPTY, last, new TextRecord());
      if (state() == ContractState.ORPHAN) {
        end();
      }
    }
  }

  private void send(ProcessEvent event, Pids pids, TextRecord details) {
    sendIfSubscribed(event, ProcessZoneView.naming("pid", pids).putAll(details));
  }

  /** Takes over what an empty contract has inherited, and ends that one. */
  void succeed(ProcessContract old) {
    List.copyOf(old.inherited).forEach(ward -> inherit(ward, "its regent has been succeeded"));
    old.abandon("contract " + id() + " succeeds it");
  }

  private void inherit(ProcessContract ward, String why) {
    ward.leaveRegent();
    ward.regent = this;
    inherited.add(ward);
    ward.inheritedBy(this, why);
  }

  private void leaveRegent() {
    if (regent != null) {
      regent.inherited.remove(this);
      regent = null;
    }
  }

  @Override
  protected void holderExited() {
    bequeath(Optional.of(type.contractOf(holder().pid())));
  }

  /** Its holder has gone, and was a member of this contract. */
  void bequeath(Optional<ProcessContract> home) {
    passTo(home.filter(heir -> has(Parameter.INHERIT) && heir.has(Parameter.REGENT)));
  }

  void passTo(Optional<ProcessContract> heir) {
    String why = holdersExit();
    heir.ifPresentOrElse(found -> found.inherit(this, why), () -> abandon(why));
  }

  @Override
  protected boolean mayAdopt(Caller caller) {
    return regent != null && type.contractOf(caller.pid()) == regent;
  }

  @Override
  protected int weight() {
    return 1 + (terms().specific().aux() + lineage.fmri()).getBytes(UTF_8).length / TEXT_PER_WEIGHT;
  }

  @Override
  protected String purpose() {
    return "processes";
  }

  @Override
  protected boolean outlivesItsHolder() {
    return !members.isEmpty();
  }

  @Override
  protected void adopted() {
    leaveRegent();
  }

  @Override
  protected void orphaned() {
    leaveRegent();
    if (empty) {
      end();
      return;
    }
    abandonInherited();
    if (has(Parameter.NOORPHAN)) {
      kill(
          member -> Signaller.anyMaySignal(List.of(Signaller.author(this)), member, type.host()),
          "it has noorphan");
    }
  }

  private void end() {
    die();
    abandonInherited();
  }

  /** What it has inherited is never handed further up. */
  private void abandonInherited() {
    for (ProcessContract ward : List.copyOf(inherited)) {
      ward.leaveRegent();
      type.later(() -> ward.abandon("its regent has been abandoned"));
    }
  }

  @Override
  public void prepareStatus(KernelLock lock, Zone reader) throws ErrnoException {
    if (id() == ProcessContracts.FIRST) {
      type.firstMembers().refresh(lock, reader);
    }
  }

  /** The pids in a zone of the members that are in it, rising. */
  List<Integer> memberPids(Zone zone) {
    return id() == ProcessContracts.FIRST
        ? type.firstMembers().pids(zone)
        : members.values().stream()
            .map(member -> member.pids.in(zone).orElse(0))
            .filter(pid -> pid != 0)
            .sorted()
            .toList();
  }

  List<Integer> inheritedIds() {
    return inherited.stream().map(Contract::id).sorted().toList();
  }

  @Override
  protected void describeState(TextRecord status) {
    status
        .remove("transfer")
        .put("fmri", lineage.fmri())
        .putIds("members", memberPids(Zone.GLOBAL))
        .putIds("contracts", inheritedIds())
        .put("svc_ctid", lineage.serviceId())
        .put("creator", lineage.creator());
  }
}
