package io.ctfs.kernel.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractState;
import io.ctfs.kernel.contract.Holder;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.process.ProcessTerms.Parameter;
import io.ctfs.kernel.text.Percent;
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
   * @param authorIds with which its kills are made
   */
  record Lineage(String fmri, int serviceId, String creator, UserIds authorIds) {}

  /** Each so many bytes of its texts count as one more contract. */
  private static final int TEXT_PER_WEIGHT = 256;

  /** Encoded. Clients count on every event to fit the ioctl's smallest buffer. */
  private static final int LONGEST_CORE_NAME = 800;

  private final ProcessContracts type;
  private final Lineage lineage;
  private final Map<Integer, Member> members = new LinkedHashMap<>();
  private final Set<ProcessContract> inherited = new LinkedHashSet<>();
  private @Nullable ProcessContract regent;

  /** The last kill of the contract, which a stray must not escape. */
  private @Nullable Predicate<Member> doom;

  private int lastPid;
  private boolean empty;

  /** Whether the members that it had under an earlier kernel are still being looked for. */
  private boolean recovering;

  ProcessContract(
      Origin origin, ProcessContracts type, Terms<ProcessTerms> terms, Lineage lineage) {
    super(origin, type, terms);
    this.type = type;
    this.lineage = lineage;
  }

  /** One that an earlier kernel wrote. */
  ProcessContract(SavedContract saved, ProcessContracts type, @Nullable Holder holder) {
    this(
        new Origin(saved.id(), saved.lineage().authorIds().effective(), holder),
        type,
        saved.terms(),
        saved.lineage());
    lastPid = saved.members().stream().findFirst().orElse(0);
    empty = saved.empty();
    recovering = true;
  }

  SavedContract saved(long now) {
    return new SavedContract(
        id(),
        terms(),
        lineage,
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

  /** Whether its last member has gone, and the host has found no other. */
  boolean isEmpty() {
    return empty;
  }

  boolean has(Parameter parameter) {
    return terms().specific().has(parameter);
  }

  /** A child whose parent had been killed dies too, as does any stray of a contract that was. */
  void join(Member member, int parentPid, Optional<Member> parent) {
    members.put(member.pid, member);
    if (!recovering) {
      send(ProcessEvent.FORK, member.pid, new TextRecord().put("ppid", parentPid));
    }
    Predicate<Member> owed = parent.isPresent() ? parent.get().doom : doom;
    if (owed != null && owed.test(member)) {
      parent.ifPresent(killed -> member.senders.putAll(killed.senders));
      strike(member, owed);
    }
  }

  /** The first part of a death: its event, and the kill that the fatal set asks for. */
  void dying(Member member, Death death) {
    int signal = death.signal();
    Optional<Death.Sender> sender =
        death.cause() == Death.Cause.OTHER
            ? Optional.ofNullable(member.senders.get(signal))
            : death.sender();
    if (signal == 0
        || (signal == Signals.KILL && member.doom != null && !member.senders.containsKey(signal))) {
      return;
    }
    if (death.cause() == Death.Cause.MACHINE_CHECK) {
      fail(ProcessEvent.HWERR, member, new TextRecord(), List.of());
    } else if (death.cause() == Death.Cause.OUT_OF_MEMORY
        || sender.filter(this::isOutsider).isPresent()) {
      TextRecord details = new TextRecord().put("signal", signal);
      sender.ifPresent(from -> details.put("sender", from.pid()).put("senderct", from.contract()));
      fail(ProcessEvent.SIGNAL, member, details, List.of());
    } else if (Signals.dumpsCore(signal)) {
      fail(ProcessEvent.CORE, member, coreDetails(member, death), List.of());
    }
  }

  /** Anyone can make a file that looks like a core, but only the true one is the member's own. */
  private static TextRecord coreDetails(Member member, Death death) {
    List<String> paths =
        death.coreFiles().stream()
            .filter(file -> file.owner() == member.userIds.effective() || file.owner() == 0)
            .map(Death.CoreFile::path)
            .toList();
    var details = new TextRecord();
    return death.dumpedCore()
            && paths.size() == 1
            && Percent.encode(paths.get(0)).length() <= LONGEST_CORE_NAME
        ? details.put("pcorefile", paths.get(0))
        : details;
  }

  private boolean isOutsider(Death.Sender sender) {
    return sender.contract() != id() && !isHeldBy(sender.pid());
  }

  /** A hardware error that an administrator has injected. The member is then killed. */
  void hardwareError(Member member, UserIds injector) {
    fail(ProcessEvent.HWERR, member, new TextRecord(), List.of(injector));
    strike(member, child -> false);
  }

  /** A fatal event kills those whom the author, the culprit or an injector could have signalled. */
  private void fail(ProcessEvent event, Member culprit, TextRecord details, List<UserIds> others) {
    send(event, culprit.pid, details);
    if (terms().specific().fatal().contains(event)) {
      List<UserIds> rights =
          Stream.concat(Stream.of(lineage.authorIds(), culprit.userIds), others.stream()).toList();
      Predicate<Member> inReach =
          has(Parameter.PGRPONLY) ? inGroup(groupOf(culprit)) : member -> true;
      kill(inReach.and(member -> member != culprit && type.maySignal(rights, member)));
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

  void kill(Predicate<Member> victims) {
    doom = victims;
    members.values().stream().filter(victims).forEach(member -> strike(member, victims));
    type.host().count(id());
  }

  private void strike(Member member, Predicate<Member> children) {
    member.doom = children;
    type.host().signal(member.pid, Signals.KILL);
  }

  /** The last part of a death. */
  void leave(Member member, Death death) {
    members.remove(member.pid);
    if (member.onRecord) {
      type.ledger().ifPresent(ledger -> ledger.noteLeft(member));
    }
    lastPid = member.pid;
    var details = new TextRecord();
    death.waitStatus().ifPresent(status -> details.put("status", status));
    send(ProcessEvent.EXIT, member.pid, details);
    if (members.isEmpty()) {
      type.host().count(id());
    }
  }

  void counted() {
    recovering = false;
    if (members.isEmpty() && !empty) {
      empty = true;
      changed();
      type.host().dissolve(id());
      send(ProcessEvent.EMPTY, lastPid, new TextRecord());
      if (state() == ContractState.ORPHAN) {
        end();
      }
    }
  }

  private void send(ProcessEvent event, int pid, TextRecord details) {
    sendIfSubscribed(event, new TextRecord().put("pid", pid).putAll(details));
  }

  /** Takes over what an empty contract has inherited, and ends that one. */
  void succeed(ProcessContract old) {
    List.copyOf(old.inherited).forEach(this::inherit);
    old.abandon();
  }

  private void inherit(ProcessContract ward) {
    ward.leaveRegent();
    ward.regent = this;
    inherited.add(ward);
    ward.inheritedBy(this);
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
    heir.ifPresentOrElse(found -> found.inherit(this), this::abandon);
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
      kill(member -> type.maySignal(List.of(lineage.authorIds()), member));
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
      type.later(ward::abandon);
    }
  }

  @Override
  public void prepareStatus(KernelLock lock) throws ErrnoException {
    if (id() == ProcessContracts.FIRST) {
      type.firstMembers().refresh(lock);
    }
  }

  @Override
  protected void describeState(TextRecord status) {
    status
        .remove("transfer")
        .put("fmri", lineage.fmri())
        .putIds(
            "members",
            id() == ProcessContracts.FIRST
                ? type.firstMembers().pids()
                : members.keySet().stream().sorted().toList())
        .putIds("contracts", inherited.stream().map(Contract::id).sorted().toList())
        .put("svc_ctid", lineage.serviceId())
        .put("creator", lineage.creator());
  }
}
