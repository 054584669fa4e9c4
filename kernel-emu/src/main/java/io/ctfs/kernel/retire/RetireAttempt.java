package io.ctfs.kernel.retire;

import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.machine.DeviceKind;
import io.ctfs.kernel.machine.DevicePath;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** One attempt to retire a subtree. The package's description lists the steps. */
final class RetireAttempt {

  private static final List<DeviceFlag> ATTEMPT_FLAGS =
      List.of(
          DeviceFlag.RETIRING, DeviceFlag.CONSTRAINT, DeviceFlag.BLOCKED, DeviceFlag.COMMITTING);

  private final ChangeContext context;
  private final DeferredOffline deferred;
  private final DevicePath path;
  private final Completion outcome;

  /** The part of the subtree that is not retired already. */
  private final List<DevInfo> fresh;

  /**
   * Those, and the multipath disks that would be stranded, which must consent but are not retired.
   */
  private final List<DevInfo> affected;

  private final Canvass canvass;
  private Completion committed = Completion.succeeded();
  private boolean judged;

  RetireAttempt(
      ChangeContext context, DeferredOffline deferred, DevicePath path, Completion outcome) {
    this.context = context;
    this.deferred = deferred;
    this.path = path;
    this.outcome = outcome;
    List<DevInfo> subtree = context.subtreeAt(path);
    this.fresh = subtree.stream().filter(node -> !node.is(DeviceFlag.RETIRED)).toList();
    this.affected = context.withStranded(path, fresh);
    List<DevInfo> concerned = context.withStranded(path, subtree);
    Hearing hearing = context.reports().begin(path, Hearing.Purpose.RETIRE, concerned, outcome);
    this.canvass =
        context.canvass(hearing, concerned, affected.stream().filter(DevInfo::isAttached).toList());
  }

  void start() {
    context.announce(path, "retiring " + path);
    affected.forEach(node -> node.set(DeviceFlag.RETIRING, true));
    canvass.run(this::judge);
  }

  /** Gives it up because the machine stops, unless it has been decided. */
  void stop(ErrnoException why) {
    if (!judged) {
      canvass.forgetConsumers();
      callOff(why);
    }
  }

  /** Gives it up, unless it has been decided. */
  void callOff(ErrnoException why) {
    if (!judged) {
      judged = true;
      unmark();
      context.announce(path, "the retire of " + path + " is called off");
      canvass.callOff().whenDone(told -> outcome.fail(why));
    }
  }

  /** Done once the store is not being written for it. */
  Completion committed() {
    return committed;
  }

  private void judge() {
    judged = true;
    try {
      requireConsent();
    } catch (ErrnoException refusal) {
      context.announce(path, "constraints forbid retire: " + path + ": " + refusal.why());
      fail(refusal);
      return;
    }
    affected.forEach(node -> node.set(DeviceFlag.COMMITTING, true));
    committed = context.store().add(path);
    committed.whenDone(
        failure -> {
          if (failure == null) {
            context.tellingStranded(affected, hearing -> apply());
          } else {
            context.announce(path, path + " is not retired: " + failure.why());
            fail(failure);
          }
        });
  }

  private void requireConsent() throws ErrnoException {
    Optional<String> vetoes = canvass.vetoes().or(() -> context.newlyStranded(path, affected));
    if (vetoes.isPresent()) {
      throw new ErrnoException(EBUSY, vetoes.get());
    }
    for (DevInfo node : affected) {
      if (node.isInUse() && node.kind() == DeviceKind.OTHER) {
        throw new ErrnoException(
            ENOTSUP,
            node.path()
                + " is open in "
                + node.users()
                + ", and only a disk or a nexus can be retired while open");
      }
      if (node.isInUse()
          && node.isAttached()
          && node.kind() == DeviceKind.DISK
          && !canvass.hasConsentFor(node)) {
        throw new ErrnoException(
            EBUSY,
            node.path() + " is open in " + node.users() + ", and nobody has agreed to give it up");
      }
    }
  }

  private void fail(ErrnoException why) {
    unmark();
    Completion told = canvass.callOff();
    context.tree().find(path).ifPresent(target -> context.tree().setDegraded(target, true));
    told.whenDone(ignored -> outcome.fail(why));
  }

  private void apply() {
    unmark();
    context.announce(path, path + " is retired; 'fmadm repair' brings it back");
    fresh.forEach(node -> node.set(DeviceFlag.RETIRED, true));
    context.detachWhatIsClosed(fresh);
    List<DevInfo> fenced = fresh.stream().filter(node -> !node.is(DeviceFlag.OFFLINE)).toList();
    for (DevInfo node : fenced) {
      node.set(DeviceFlag.FENCED, true);
      context.announce(
          node.path(),
          node.path()
              + " is fenced: "
              + (node.isInUse()
                  ? "it is still open in " + node.users()
                  : "a device below it is still attached"));
      context.tree().serviceChanged(node);
      deferred.schedule(node);
    }
    Completion told =
        canvass.conclude(
            node -> node.isAttached() ? OfflineParty.Outcome.FENCED : OfflineParty.Outcome.OFFLINE);
    fenced.forEach(node -> context.tree().setDegraded(node, true));
    told.whenDone(ignored -> outcome.succeed());
  }

  private void unmark() {
    Stream.concat(context.subtreeAt(path).stream(), affected.stream())
        .forEach(node -> ATTEMPT_FLAGS.forEach(flag -> node.set(flag, false)));
  }
}
