package io.ctfs.kernel.device;

import static io.ctfs.kernel.base.Errno.EACCES;
import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENXIO;
import static io.ctfs.kernel.base.Errno.ERANGE;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Privilege;
import io.ctfs.kernel.base.Privileges;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.base.WouldBlockException;
import io.ctfs.kernel.contract.ActiveTemplate;
import io.ctfs.kernel.contract.Amendment;
import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.contract.ContractType;
import io.ctfs.kernel.contract.Contracts;
import io.ctfs.kernel.contract.Terms;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.devinfo.Verdict;
import io.ctfs.kernel.machine.MinorPath;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** The device type: its terms, the two ways to write a contract, and its voice in an offline. */
public final class DeviceContracts extends ContractType<DeviceTerms>
    implements OfflineParty, DeviceTree.Listener {
  private final DeviceTree tree;
  private final Privileges privileges;
  private final Scheduler scheduler;
  private final Timing timing;
  private final Journal journal;

  /** The contracts that still hear from each node, oldest first. */
  private final Map<DevInfo, Set<DeviceContract>> listening = new HashMap<>();

  private final Map<Minor, OfflineNegotiation> negotiations = new HashMap<>();
  private final WaitQueue negotiationEnded = new WaitQueue();

  public DeviceContracts(
      Contracts contracts,
      DeviceTree tree,
      Privileges privileges,
      Scheduler scheduler,
      Timing timing,
      Journal journal) {
    super("device", contracts);
    this.tree = tree;
    this.privileges = privileges;
    this.scheduler = scheduler;
    this.timing = timing;
    this.journal = journal;
  }

  @Override
  public Terms<DeviceTerms> defaults() {
    return new Terms<>(
        0,
        Set.of(DeviceState.OFFLINE),
        Set.of(DeviceState.DEGRADED),
        new DeviceTerms(Set.of(DeviceState.ONLINE, DeviceState.DEGRADED), false, Optional.empty()));
  }

  @Override
  protected Set<DeviceState> parseEvents(String names) throws ErrnoException {
    return Names.parseSet(DeviceState.class, names);
  }

  @Override
  protected List<String> specificTerms() {
    return List.of("minor", "aset", "noneg");
  }

  @Override
  protected Amendment<DeviceTerms> specificAmendment(String term, String value)
      throws ErrnoException {
    return switch (term) {
      case "minor" -> minorAmendment(MinorPath.parse(value));
      case "aset" -> acceptableAmendment(parseEvents(value));
      default -> nonNegotiableAmendment(Names.parseOnOff(value));
    };
  }

  private Amendment<DeviceTerms> minorAmendment(MinorPath path) throws ErrnoException {
    requirePresent(path, ENXIO);
    return (caller, terms) -> terms.withSpecific(terms.specific().withMinor(path));
  }

  private static Amendment<DeviceTerms> acceptableAmendment(Set<DeviceState> states)
      throws ErrnoException {
    if (states.isEmpty() || states.size() == DeviceState.values().length) {
      throw new ErrnoException(EINVAL, "an A-set must hold one or two of the three states");
    }
    return (caller, terms) -> terms.withSpecific(terms.specific().withAcceptable(states));
  }

  private Amendment<DeviceTerms> nonNegotiableAmendment(boolean on) {
    return (caller, terms) -> {
      if (on) {
        privileges.require(caller, Privilege.SYS_DEVICES, "noneg");
      }
      return terms.withSpecific(terms.specific().withNonNegotiable(on));
    };
  }

  @Override
  protected void describeSpecific(DeviceTerms terms, TextRecord out) {
    out.put("aset", terms.acceptable()).put("noneg", Names.onOff(terms.nonNegotiable()));
    terms.minor().ifPresent(path -> out.put("minor", path.toString()));
  }

  @Override
  public Contract<DeviceTerms> create(Caller caller, Terms<DeviceTerms> terms)
      throws ErrnoException {
    Minor minor = requireSubject(caller, terms);
    requireNoNegotiation(minor.node());
    DeviceState state = minor.state();
    if (terms.specific().brokenBy(state)) {
      throw new ErrnoException(
          ERANGE, minor.node().path() + " is " + Names.of(state) + ", which is outside the A-set");
    }
    return listen(write(caller, origin -> new DeviceContract(origin, this, terms, minor)));
  }

  /**
   * Writes a contract for an open that is about to succeed, if the thread has an active template.
   */
  public void opening(Caller caller, Minor minor) throws ErrnoException {
    Optional<ActiveTemplate<DeviceTerms>> active = activeTemplate(caller.thread());
    if (active.isPresent()) {
      requireNoNegotiation(minor.node());
      Terms<DeviceTerms> terms = active.get().terms();
      Caller author = caller.through(active.get().opener());
      try {
        requireUser(author, minor);
        listen(write(author, origin -> new DeviceContract(origin, this, terms, minor)))
            .announceIfBornBroken();
      } catch (ErrnoException e) {
        throw new ErrnoException(EIO, "cannot write a contract for this open: " + e.why());
      }
    }
  }

  /** The minor that the terms name. An ack is consent to fence it, so the caller must be a user. */
  Minor requireSubject(Caller caller, Terms<DeviceTerms> terms) throws ErrnoException {
    MinorPath path =
        terms
            .specific()
            .minor()
            .orElseThrow(
                () ->
                    new ErrnoException(
                        EINVAL, "the template has no minor; write 'minor PATH' first"));
    Minor minor = requirePresent(path, ERANGE);
    requireUser(caller, minor);
    return minor;
  }

  private void requireUser(Caller caller, Minor minor) throws ErrnoException {
    if (!caller.eachParty(
        party ->
            minor.permits(privileges, party, Set.of(Right.READ))
                || minor.permits(privileges, party, Set.of(Right.WRITE)))) {
      throw new ErrnoException(
          EACCES,
          "a contract on "
              + minor.path()
              + " needs the right to open it"
              + (caller.isOnStrangersDescriptor()
                  ? ", also of whoever opened the descriptor"
                  : ""));
    }
  }

  private Minor requirePresent(MinorPath path, Errno refusal) throws ErrnoException {
    Minor minor =
        tree.find(path).orElseThrow(() -> new ErrnoException(refusal, "there is no minor " + path));
    if (minor.node().is(DeviceFlag.REMOVED)) {
      throw new ErrnoException(refusal, path.node() + " has been removed");
    }
    return minor;
  }

  /** A contract written in mid-negotiation would be broken unasked, so it waits for the end. */
  private void requireNoNegotiation(DevInfo node) throws WouldBlockException {
    if (node.minors().values().stream().anyMatch(negotiations::containsKey)) {
      throw new WouldBlockException(negotiationEnded);
    }
  }

  /** Writes the successor that {@code newct} asked for, if it can. */
  Optional<DeviceContract> writeSuccessor(
      DeviceContract old, Terms<DeviceTerms> terms, Minor minor) {
    try {
      requirePresent(minor.path(), ERANGE);
      // It would be broken unasked, and the NEGEND that must name it cannot wait.
      if (minor != old.minor() && minor.node().isAttached() && negotiations.containsKey(minor)) {
        throw new ErrnoException(EBUSY, "an offline of " + minor.path() + " is being negotiated");
      }
      return Optional.of(
          listen(
              writeFor(
                  old.holder(),
                  old.author(),
                  origin -> new DeviceContract(origin, this, terms, minor))));
    } catch (ErrnoException e) {
      journal.note(old.author(), old.label() + " gets no successor: " + e.why());
      return Optional.empty();
    }
  }

  private DeviceContract listen(DeviceContract contract) {
    listening.computeIfAbsent(contract.node(), node -> new LinkedHashSet<>()).add(contract);
    return contract;
  }

  void silence(DeviceContract contract) {
    Set<DeviceContract> others = listening.get(contract.node());
    if (others != null && others.remove(contract) && others.isEmpty()) {
      listening.remove(contract.node());
    }
  }

  void withdraw(DeviceContract contract) {
    silence(contract);
    OfflineNegotiation negotiation = negotiations.get(contract.minor());
    if (negotiation != null) {
      negotiation.withdraw(contract);
    }
  }

  private List<DeviceContract> contractsOn(DevInfo node) {
    return List.copyOf(listening.getOrDefault(node, Set.of()));
  }

  private List<DeviceContract> contractsOn(Minor minor) {
    return contractsOn(minor.node()).stream()
        .filter(contract -> contract.minor() == minor)
        .toList();
  }

  @Override
  public Consultation consult(
      DevInfo node, Collection<Minor> minors, Hearing hearing, Consumer<Verdict> verdict) {
    List<OfflineNegotiation> parts = new ArrayList<>(minors.size());
    List<Completion> decisions = new ArrayList<>();
    for (Minor minor : minors) {
      OfflineNegotiation part =
          negotiations.computeIfAbsent(
              minor, key -> new OfflineNegotiation(this, key, scheduler, timing));
      parts.add(part);
      decisions.add(part.sponsor(node.isAttached() ? contractsOn(minor) : List.of(), hearing));
    }
    Completion.all(decisions)
        .whenDone(ignored -> verdict.accept(OfflineNegotiation.verdictOf(parts)));
    return outcome -> {
      for (OfflineNegotiation part : parts) {
        if (part.conclude(outcome == Outcome.OFFLINE)) {
          negotiations.remove(part.minor());
        }
      }
      negotiationEnded.wakeAll();
      return Completion.succeeded();
    };
  }

  @Override
  public Completion overrule(DevInfo node, Collection<Minor> minors, Hearing hearing) {
    for (Minor minor : minors) {
      Optional.ofNullable(negotiations.get(minor)).ifPresent(OfflineNegotiation::overrule);
      contractsOn(minor).forEach(DeviceContract::overrule);
    }
    return Completion.succeeded();
  }

  @Override
  public void lost(DevInfo node, Hearing hearing) {
    overrule(node, node.minors().values(), hearing);
  }

  /** Passes on a layered driver's word that one minor is degraded. */
  public void announceDegraded(Minor minor) {
    contractsOn(minor).stream()
        .filter(contract -> !contract.knowsOffline())
        .forEach(contract -> contract.announce(DeviceState.DEGRADED));
  }

  @Override
  public void changing(DevInfo node, DeviceState next) {
    contractsOn(node).stream()
        .filter(contract -> !contract.knowsOffline())
        .forEach(contract -> contract.update(next));
  }

  @Override
  public void serviceChanged(DevInfo node) {
    contractsOn(node).forEach(contract -> catchUp(contract, !node.isAttached()));
  }

  @Override
  public void minorChanged(Minor minor) {
    boolean gone = minor.isWithdrawn() || !minor.node().isAttached();
    contractsOn(minor).forEach(contract -> catchUp(contract, gone));
  }

  /** A holder that does not accept an offline learns of it through its negotiation. */
  private static void catchUp(DeviceContract contract, boolean gone) {
    if (gone) {
      if (!contract.isBrokenBy(DeviceState.OFFLINE)) {
        contract.update(DeviceState.OFFLINE);
      }
    } else if (!contract.knowsOffline() || !contract.minor().isWithdrawn()) {
      contract.update(contract.minor().state());
    }
  }
}
