package io.ctfs.kernel.rcm;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.devinfo.Verdict;
import io.ctfs.kernel.machine.DriverSpec;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** RCM's voice when a node is to go offline, and its news when one has gone or is back. */
public final class Rcm implements OfflineParty, DeviceTree.Listener {
  /** A request that has no outcome yet, with the way to give it one. */
  private record Undecided(Hearing hearing, Consultation consultation, Completion decided) {}

  private final KernelLock lock;
  private final Scheduler scheduler;
  private final Callouts callouts;
  private final DeviceTree tree;
  private final Consumer<String> log;
  private final FailedNotices failedNotices;
  private final Optional<Scripts> scripts;
  private final List<JavaClient> clients = new ArrayList<>();
  private final Map<Minor, FileSystem> fileSystems = new LinkedHashMap<>();

  /** Made at first use. */
  private final Map<Minor, Notices> notices = new HashMap<>();

  private final Map<RcmRequest, Undecided> undecided = new LinkedHashMap<>();

  /** Shared by all that returns in one step of the kernel. */
  private @Nullable Survey recent;

  private boolean stopped;

  public Rcm(
      KernelLock lock,
      Scheduler scheduler,
      Callouts callouts,
      DeviceTree tree,
      ScriptHost host,
      int mountingUser,
      Journal journal) {
    this.lock = lock;
    this.scheduler = scheduler;
    this.callouts = callouts;
    this.tree = tree;
    this.log = message -> lock.run(() -> journal.announce(message));
    this.failedNotices = new FailedNotices(log);
    this.scripts =
        host == ScriptHost.NONE
            ? Optional.empty()
            : Optional.of(new Scripts(host, mountingUser, log));
    for (Minor minor : tree.minors()) {
      minor
          .spec()
          .mountPoint()
          .ifPresent(point -> fileSystems.put(minor, new FileSystemClient(lock, minor, point)));
      minor
          .spec()
          .volume()
          .ifPresent(
              point -> fileSystems.put(minor, new VolumeClient(lock, scheduler, minor, point)));
    }
  }

  /** Finds what is wrong with a Java client's jar or class, and runs none of it. */
  public static void check(DriverSpec client) throws SetupException {
    JavaClient.load(client);
  }

  /** Attaches the Java clients, and mounts the file systems. Called without the lock. */
  public void attach(List<DriverSpec> specs) throws SetupException {
    for (DriverSpec spec : specs) {
      clients.add(JavaClient.attach(spec, log));
    }
    lock.run(
        () -> {
          fileSystems.values().forEach(FileSystem::mountIfPossible);
          for (Minor minor : tree.minors()) {
            if (!minor.isInService()) {
              noticesOf(minor).startAway(minor.node().is(DeviceFlag.RETIRED));
            }
          }
        });
  }

  /** Looks at the scripts once, so that a bad one is reported at start-up. */
  public void start() {
    survey();
  }

  /**
   * Calls off the requests, and vetoes all later ones. One whose device has gone still gets that
   * outcome, after the drivers. It succeeds when all have been told.
   */
  public Completion stop() {
    stopped = true;
    List<Undecided> requests = List.copyOf(undecided.values());
    requests.stream()
        .filter(open -> !open.hearing().hasEndedInDeparture())
        .forEach(open -> open.consultation().conclude(Outcome.UNCHANGED));
    return Completion.all(requests.stream().map(Undecided::decided).toList())
        .then(() -> callouts.settled(Callouts.Kind.RCM));
  }

  /** What {@code fm/notices} lists. */
  public List<TextRecord> failedNotices() {
    return failedNotices.describe();
  }

  private Notices noticesOf(Minor minor) {
    return notices.computeIfAbsent(minor, key -> new Notices(minor, failedNotices));
  }

  private Survey survey() {
    var survey = new Survey(tree);
    fileSystems.forEach(
        (minor, client) -> survey.add(new Client.Interest(client, Survey.resourceOf(minor))));
    if (scripts.isPresent() || !clients.isEmpty()) {
      survey.addLater(
          scheduler,
          () ->
              Stream.concat(
                      clients.stream().flatMap(client -> client.interests().stream()),
                      scripts.stream().flatMap(found -> found.interests().stream()))
                  .toList());
    }
    return survey;
  }

  private RcmRequest request(
      DevInfo node, Collection<Minor> minors, Hearing hearing, Survey survey) {
    Map<Minor, Notices> concerned = new LinkedHashMap<>(2 * minors.size());
    minors.forEach(minor -> concerned.put(minor, noticesOf(minor)));
    return new RcmRequest(lock, scheduler, hearing, node, survey, concerned);
  }

  @Override
  public Consultation consult(
      DevInfo node, Collection<Minor> minors, Hearing hearing, Consumer<Verdict> verdict) {
    if (stopped || minors.isEmpty()) {
      verdict.accept(stopped ? Verdict.veto("the shutdown of the machine") : Verdict.SILENCE);
      return Consultation.NOBODY;
    }
    Survey survey = hearing.once(Survey.class, this::survey);
    RcmRequest request = request(node, minors, hearing, survey);
    callouts
        .runIf(node, Callouts.Kind.RCM, survey.ready(), request::begin, request::ask)
        .whenDone(
            failure ->
                verdict.accept(failure == null ? request.verdict() : Verdict.veto(failure.why())));
    Consultation consultation =
        outcome -> {
          request.callOff();
          Undecided open = undecided.remove(request);
          if (open == null) {
            return Completion.succeeded();
          }
          Completion told = tell(node, request, outcome != Outcome.UNCHANGED);
          open.decided().succeed();
          return told;
        };
    undecided.put(request, new Undecided(hearing, consultation, new Completion()));
    return consultation;
  }

  @Override
  public Completion overrule(DevInfo node, Collection<Minor> minors, Hearing hearing) {
    if (stopped || minors.isEmpty()) {
      return Completion.succeeded();
    }
    Survey survey = hearing.once(Survey.class, this::survey);
    RcmRequest request = request(node, minors, hearing, survey);
    callouts.runIf(node, Callouts.Kind.RCM, survey.ready(), request::begin, request::ask);
    return tell(node, request, true);
  }

  /** The minor may be back by the time that the notices are out. */
  private Completion tell(DevInfo node, RcmRequest request, boolean removed) {
    var told = new Completion();
    BooleanSupplier needsWorker =
        () -> {
          if (request.owesNotices()) {
            return true;
          }
          request.tell(removed);
          return false;
        };
    callouts
        .runIf(
            node,
            Callouts.Kind.RCM,
            Completion.succeeded(),
            needsWorker,
            () -> request.tell(removed))
        .whenDone(
            ignored -> {
              serviceChanged(node);
              told.succeed();
            });
    return told;
  }

  @Override
  public void lost(DevInfo node, Hearing hearing) {
    overrule(node, node.minors().values(), hearing);
  }

  @Override
  public void serviceChanged(DevInfo node) {
    node.minors().values().forEach(this::minorChanged);
  }

  /**
   * Tells of a return. While a request is open that waits, and the request's end comes back here.
   */
  @Override
  public void minorChanged(Minor minor) {
    Notices state = notices.get(minor);
    if (stopped || state == null || !isBack(minor, state)) {
      return;
    }
    Survey survey = recentSurvey();
    List<Client.Interest> present = new ArrayList<>();
    BooleanSupplier needsWorker =
        () -> {
          if (!isBack(minor, state)) {
            return false;
          }
          present.addAll(survey.on(minor));
          Optional.ofNullable(fileSystems.get(minor))
              .ifPresent(fileSystem -> present.addAll(survey.on(fileSystem.mountPoint())));
          if (present.isEmpty() && !state.hasGoneClients()) {
            state.tellBack(present);
          }
          return state.isAway();
        };
    callouts.runIf(
        minor.node(),
        Callouts.Kind.RCM,
        survey.ready(),
        needsWorker,
        () -> state.tellBack(present));
  }

  private static boolean isBack(Minor minor, Notices state) {
    return minor.isInService() && state.isAway() && !state.hasRequests();
  }

  private Survey recentSurvey() {
    Survey survey = recent;
    if (survey == null) {
      survey = survey();
      recent = survey;
      scheduler.next(() -> recent = null);
    }
    return survey;
  }
}
