package io.ctfs.kernel.retire;

import static io.ctfs.kernel.base.Errno.ENXIO;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.machine.DevicePath;
import java.util.Optional;

/**
 * The changes that an administrator, or the retire agent, can ask of a device. Each takes its turn
 * after earlier changes to the same subtree, and its outcome is known when it has ended.
 */
public final class DeviceChanges {
  private final ChangeContext context;
  private final DeviceTree tree;
  private final RetireStore store;
  private final ChangeQueue queue;
  private final DeferredOffline deferred;

  /** Also retires whatever the store covers, before anyone can have it open. */
  public DeviceChanges(
      DeviceTree tree,
      RetireStore store,
      Parties parties,
      Timing timing,
      Scheduler scheduler,
      Journal journal) {
    this.tree = tree;
    this.store = store;
    this.queue = new ChangeQueue(scheduler);
    this.context = new ChangeContext(tree, store, parties, queue, scheduler, journal);
    this.deferred = new DeferredOffline(context, timing.retryInterval());
    for (DevInfo node : tree.root().subtree()) {
      if (store.covers(node.path())) {
        boolean attaches =
            node.isSelfIdentifying() && node.parent().map(DevInfo::isAttached).orElse(true);
        node.set(DeviceFlag.RETIRED, true);
        node.set(attaches ? DeviceFlag.FENCED : DeviceFlag.OFFLINE, true);
      }
    }
  }

  /**
   * Whether the store has anything to say about this path: an entry for it, or one in force above.
   */
  public boolean isStored(DevicePath path) {
    return store.holds(path) || store.covers(path);
  }

  /**
   * A path with no node is simply stored. A refusal is EBUSY, or ENOTSUP for the kind of device.
   */
  public Completion retire(DevicePath path) {
    return queue.submit(
        path,
        outcome -> {
          RetireAttempt.requireHardware(path);
          new RetireAttempt(context, deferred, path, outcome).start();
        });
  }

  /** Removes this very entry from the store. What another entry covers stays retired. */
  public Completion unretire(DevicePath path) {
    deferred.giveWayTo(path);
    return queue.submit(
        path,
        outcome ->
            store
                .remove(path)
                .whenDone(
                    failure -> {
                      if (failure == null) {
                        reinstate(path);
                      } else {
                        context.journal().announce(path + " stays retired: " + failure.why());
                      }
                      outcome.complete(failure);
                    }));
  }

  private void reinstate(DevicePath path) {
    store
        .coverOf(path)
        .ifPresent(
            cover ->
                context
                    .journal()
                    .announce(path + " stays retired for as long as " + cover + " is"));
    for (DevInfo node : context.subtreeAt(path)) {
      if (node.is(DeviceFlag.RETIRED) && !store.covers(node.path())) {
        context.journal().announce(node.path() + " is no longer retired");
        deferred.cancel(node);
        node.set(DeviceFlag.RETIRED, false);
        node.set(DeviceFlag.FENCED, false);
        tree.tryAttach(node);
        tree.setDegraded(node, false);
      }
    }
  }

  /** Unretires a path, and also lifts the degrade that a refused retire has left on it. */
  public Completion repair(DevicePath path) {
    Completion unretired = unretire(path);
    queue.submitInstant(
        path,
        () ->
            tree.find(path)
                .filter(node -> !node.is(DeviceFlag.RETIRED))
                .ifPresent(node -> tree.setDegraded(node, false)));
    return unretired;
  }

  /** A refusal is EBUSY. */
  public Completion offline(DevInfo node) {
    return queue.submit(node.path(), outcome -> new OfflineAttempt(context, node, outcome).start());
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
          if (!node.parent().map(DevInfo::isAttached).orElse(true)) {
            throw new ErrnoException(ENXIO, "bring " + node.path().parent() + " online first");
          }
          node.subtree().forEach(tree::tryAttach);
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
    tree.remove(node);
    return Completion.succeeded();
  }

  public Completion insert(DevInfo node, Optional<String> devid) {
    return queue.submitInstant(node.path(), () -> tree.insert(node, devid));
  }

  /** Makes the I/O of a node, and of all below it, fail or work. */
  public Completion setFailing(DevInfo top, boolean failing) {
    top.subtree().forEach(node -> node.set(DeviceFlag.FAILING, failing));
    context.journal().announce("I/O to " + top.path() + (failing ? " fails" : " works"));
    return Completion.succeeded();
  }
}
