package io.ctfs.kernel.rcm;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.devinfo.Verdict;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** RCM's voice when a node is to go offline. */
public final class Rcm implements OfflineParty, DeviceTree.Listener {
  /** Who guards what, as found at the start of one hearing. */
  private record Survey(Map<String, List<RcmClient.Interest>> interests, Completion ready) {}

  private final KernelLock lock;
  private final Scheduler scheduler;
  private final Callouts callouts;
  private final DeviceTree tree;
  private final Optional<Scripts> scripts;
  private final Map<DevInfo, List<FileSystemClient>> fileSystems = new LinkedHashMap<>();

  /** Also mounts the machine's file systems. */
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
    this.scripts =
        host == ScriptHost.NONE
            ? Optional.empty()
            : Optional.of(
                new Scripts(
                    host, mountingUser, message -> lock.run(() -> journal.announce(message))));
    for (Minor minor : tree.minors()) {
      minor
          .spec()
          .mountPoint()
          .ifPresent(
              point ->
                  fileSystems
                      .computeIfAbsent(minor.node(), node -> new ArrayList<>())
                      .add(new FileSystemClient(lock, minor, point)));
    }
  }

  /** Looks at the scripts once, so that a bad one is reported at start-up. */
  public void start() {
    survey();
  }

  @Override
  public void serviceChanged(DevInfo node) {
    fileSystems.getOrDefault(node, List.of()).forEach(FileSystemClient::mountIfPossible);
  }

  private Survey survey() {
    Map<String, List<RcmClient.Interest>> interests = new HashMap<>();
    Consumer<RcmClient.Interest> add =
        interest -> {
          // The tree's names never change, so they can be looked up without the lock.
          String resource =
              tree.findByName(interest.resource()).map(Rcm::resourceOf).orElse(interest.resource());
          interests.computeIfAbsent(resource, key -> new ArrayList<>()).add(interest);
        };
    fileSystems.values().stream()
        .flatMap(List::stream)
        .filter(FileSystemClient::isMounted)
        .forEach(client -> add.accept(new RcmClient.Interest(client, resourceOf(client.minor()))));
    return new Survey(
        interests,
        scripts
            .map(found -> scheduler.offload(() -> found.interests().forEach(add)))
            .orElse(Completion.succeeded()));
  }

  private static String resourceOf(Minor minor) {
    return "/devices" + minor.path();
  }

  @Override
  public Consultation consult(
      DevInfo node, Collection<Minor> minors, Hearing hearing, Consumer<Verdict> verdict) {
    Survey survey = hearing.once(Survey.class, this::survey);
    var request = new RcmRequest(lock, scheduler, hearing, node, survey.interests());
    var asked = new AtomicBoolean();
    var calledOff = new AtomicBoolean();
    survey
        .ready()
        .whenDone(
            ignored -> {
              List<String> resources =
                  minors.stream()
                      .map(Rcm::resourceOf)
                      .filter(survey.interests()::containsKey)
                      .toList();
              asked.set(!resources.isEmpty() && !calledOff.get());
              Completion answered =
                  asked.get()
                      ? callouts.run(node, Callouts.Kind.RCM, () -> request.ask(resources))
                      : Completion.succeeded();
              answered.whenDone(
                  failure ->
                      verdict.accept(
                          failure == null ? request.verdict() : Verdict.veto(failure.why())));
            });
    return outcome -> {
      calledOff.set(true);
      return asked.get()
          ? callouts.run(node, Callouts.Kind.RCM, () -> request.tell(outcome != Outcome.UNCHANGED))
          : Completion.succeeded();
    };
  }
}
