package io.ctfs.kernel.retire;

import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.ENODEV;
import static io.ctfs.kernel.base.Errno.ENOTSUP;
import static io.ctfs.kernel.base.Errno.ENXIO;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.OpenerNames;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.mpxio.Multipath;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * The changes that an administrator, or the retire agent, can ask of a device. Each takes its turn
 * after earlier changes to the same subtree, and its outcome is known when it has ended.
 */
public final class DeviceChanges {

  private static final DevicePath PSEUDO = new DevicePath("/pseudo");

  /** The parts of the kernel that changes are made with. */
  public record Services(
      DeviceTree tree,
      Multipath multipath,
      RetireStore store,
      Devids devids,
      Parties parties,
      OpenerNames openers,
      Callouts callouts,
      Scheduler scheduler,
      Journal journal) {}

  private final ChangeContext context;
  private final DeviceTree tree;
  private final RetireStore store;
  private final Devids devids;
  private final Callouts callouts;
  private final ChangeQueue queue;
  private final DeferredOffline deferred;
  private final Map<DevicePath, RetireAttempt> retiring = new LinkedHashMap<>();
  private final Set<OfflineAttempt> offlining = new LinkedHashSet<>();

  /** Also retires whatever the store covers, before anyone can have it open. */
  public DeviceChanges(Services services, Duration retryInterval) {
    this.tree = services.tree();
    this.store = services.store();
    this.devids = services.devids();
    this.callouts = services.callouts();
    this.queue = new ChangeQueue(services.scheduler(), services.multipath(), services.callouts());
    this.context =
        new ChangeContext(
            tree,
            services.multipath(),
            store,
            services.parties(),
            queue,
            new Reports(services.journal(), services.openers()),
            services.openers(),
            services.scheduler(),
            services.journal());
    this.deferred = new DeferredOffline(context, retryInterval);
    store.reportUseless(tree, services.journal());
    for (DevInfo node : tree.root().subtree()) {
      if (store.covers(node.path())) {
        boolean attaches = node.isSelfIdentifying() && !node.hasDetachedParent();
        node.set(DeviceFlag.RETIRED, true);
        node.set(attaches ? DeviceFlag.FENCED : DeviceFlag.OFFLINE, true);
      }
    }
  }

  public OpenerNames openers() {
    return context.openers();
  }

  public Reports reports() {
    return context.reports();
  }

  /** Whether this very path is in the store, even if that is bypassed. */
  public boolean isStored(DevicePath path) {
    return store.holds(path);
  }

  /** The nearest entry of the store that is in force at or above the path. */
  public Optional<DevicePath> coverOf(DevicePath path) {
    return store.coverOf(path);
  }

  /** Why a path can never be retired, if it cannot. */
  public static Optional<String> notHardware(DevicePath path) {
    return path.overlaps(PSEUDO)
        ? Optional.of(path + " cannot be retired: the root and /pseudo are not hardware")
        : Optional.empty();
  }

  /** Succeeds when the changes that have been asked for so far, around this path, are over. */
  public Completion settled(DevicePath path) {
    return queue.submit(path, Completion::succeeded);
  }

  /**
   * A path with no node is simply stored. A refusal is EBUSY, or ENOTSUP for the kind of device.
   */
  public Completion retire(DevicePath path) {
    return queue.submit(
        path,
        () -> {
          Optional<String> never = notHardware(path);
          if (never.isPresent()) {
            throw new ErrnoException(ENOTSUP, never.get());
          }
          if (tree.find(path).isEmpty()) {
            store.requireRoom(path);
          }
          var outcome = new Completion();
          var attempt = new RetireAttempt(context, deferred, path, outcome);
          retiring.put(path, attempt);
          outcome.whenDone(ignored -> retiring.remove(path));
          attempt.start();
          return outcome;
        });
  }

  /** Removes this very entry from the store. What another entry covers stays retired. */
  public Completion unretire(DevicePath path) {
    return unretire(path, () -> {});
  }

  /**
   * Unretires a path, calls off a retire of it that is under way, and lifts the degrade that a
   * refused one has left.
   */
  public Completion repair(DevicePath path) {
    Optional.ofNullable(retiring.get(path))
        .ifPresent(
            attempt ->
                attempt.callOff(new ErrnoException(EBUSY, path + " has been repaired meanwhile")));
    return unretire(
        path,
        () ->
            tree.find(path)
                .filter(node -> !node.is(DeviceFlag.RETIRED))
                .ifPresent(
                    node -> {
                      tree.setDegraded(node, false);
                      tree.serviceChanged(node);
                    }));
  }

  private Completion unretire(DevicePath path, KernelLock.Action afterwards) {
    deferred.giveWayTo(path, new ErrnoException(EBUSY, "it is being unretired"));
    Completion outcome =
        queue.submit(
            path, () -> store.remove(path).thenRun(() -> reinstate(path)).thenRun(afterwards));
    outcome.onFailure(failure -> context.announce(path, path + " stays retired: " + failure.why()));
    return outcome;
  }

  private void reinstate(DevicePath path) {
    context.reports().forget(path);
    store
        .coverOf(path)
        .ifPresent(
            cover ->
                context.announce(path, path + " stays retired for as long as " + cover + " is"));
    for (DevInfo node : context.subtreeAt(path)) {
      if (node.is(DeviceFlag.RETIRED) && !store.covers(node.path())) {
        context.announce(node.path(), node.path() + " is no longer retired");
        deferred.cancel(node);
        node.set(DeviceFlag.RETIRED, false);
        node.set(DeviceFlag.FENCED, false);
        tree.tryAttach(node);
        tree.setDegraded(node, false);
        tree.serviceChanged(node);
      }
    }
  }

  /** A refusal is EBUSY. Force is only passed on to RCM's clients. */
  public Completion offline(DevInfo node, boolean force) {
    return queue.submit(node.path(), () -> attemptOffline(node, force));
  }

  private Completion attemptOffline(DevInfo node, boolean force) {
    var outcome = new Completion();
    var attempt =
        OfflineAttempt.requested(
            context,
            node,
            force ? Hearing.Purpose.FORCED_OFFLINE : Hearing.Purpose.OFFLINE,
            outcome);
    offlining.add(attempt);
    outcome.whenDone(ignored -> offlining.remove(attempt));
    attempt.start();
    return outcome;
  }

  /** An offline, after which nothing brings the node online until it is connected. */
  public Completion disconnect(DevInfo node, boolean force) {
    return queue.submit(
        node.path(),
        () -> attemptOffline(node, force).thenRun(() -> tree.setDisconnected(node, true)));
  }

  /** Ends a disconnect. The node stays offline. */
  public Completion connect(DevInfo node) {
    return queue.submitInstant(
        node.path(),
        () -> {
          if (node.parent().filter(DevInfo::isDisconnected).isPresent()) {
            throw new ErrnoException(ENXIO, "connect " + node.path().parent() + " first");
          }
          tree.setDisconnected(node, false);
        });
  }

  /**
   * Calls off each change that is still undecided, and refuses all later ones. It succeeds when the
   * retires that are being stored have been applied.
   */
  public Completion stop() {
    var why = new ErrnoException(ENODEV, "the machine has shut down");
    queue.close(why);
    List<RetireAttempt> retires = List.copyOf(retiring.values());
    retires.forEach(attempt -> attempt.stop(why));
    List.copyOf(offlining).forEach(attempt -> attempt.stop(why));
    deferred.stop(why);
    return Completion.all(retires.stream().map(RetireAttempt::committed).toList());
  }

  /** Brings a node online, with all below it that is not retired. */
  public Completion online(DevInfo node) {
    return queue.submitInstant(
        node.path(),
        () -> {
          if (node.is(DeviceFlag.RETIRED)) {
            throw new ErrnoException(ENXIO, node.path() + " is retired; repair or unretire it");
          }
          if (node.is(DeviceFlag.REMOVED)) {
            throw new ErrnoException(ENXIO, node.path() + " has been removed; insert it");
          }
          if (node.isDisconnected()) {
            throw new ErrnoException(ENXIO, node.path() + " is disconnected; connect it");
          }
          if (node.hasDetachedParent()) {
            throw new ErrnoException(ENXIO, "bring " + node.path().parent() + " online first");
          }
          for (DevInfo below : node.subtree()) {
            tree.tryAttach(below);
            tree.restore(below, cause -> true);
            tree.serviceChanged(below);
          }
        });
  }

  public Completion setDegraded(DevInfo node, boolean degraded) {
    return queue.submitInstant(
        node.path(),
        () -> {
          if (degraded && !node.isAttached()) {
            throw new ErrnoException(ENXIO, node.path() + " is offline, so it cannot be degraded");
          }
          tree.setDegraded(node, degraded);
        });
  }

  /** Pulls the device out. A surprise does not wait for its turn. */
  public Completion remove(DevInfo node) {
    context.tellingStranded(List.of(), hearing -> tree.remove(node, hearing));
    return Completion.succeeded();
  }

  /** Puts a device in, with this identity. */
  public Completion insert(DevInfo node, String devid) {
    return queue.submit(
        node.path(),
        () -> {
          tree.requireEmptySlot(node);
          // What a power cut has kept of the old disk's cache must not reach the new one's image.
          var saved = new Completion();
          callouts.settled(node, Callouts.Kind.CACHE).whenDone(ignored -> saved.succeed());
          return saved.then(() -> devids.assign(node, devid)).thenRun(() -> tree.insert(node));
        });
  }
}
