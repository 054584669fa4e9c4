package io.ctfs.kernel.retire;

import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.machine.DeviceKind;
import io.ctfs.kernel.machine.DevicePath;
import java.util.List;
import java.util.Optional;

/** One attempt to retire a subtree. The package's description lists the steps. */
final class RetireAttempt {
  private static final DevicePath PSEUDO = new DevicePath("/pseudo");
  private static final List<DeviceFlag> ATTEMPT_FLAGS =
      List.of(
          DeviceFlag.RETIRING, DeviceFlag.CONSTRAINT, DeviceFlag.BLOCKED, DeviceFlag.COMMITTING);

  private final ChangeContext context;
  private final DeferredOffline deferred;
  private final DevicePath path;
  private final Completion outcome;
  private final List<DevInfo> subtree;

  /** The part of the subtree that is not retired already. */
  private final List<DevInfo> fresh;

  private final Canvass canvass;

  RetireAttempt(
      ChangeContext context, DeferredOffline deferred, DevicePath path, Completion outcome) {
    this.context = context;
    this.deferred = deferred;
    this.path = path;
    this.outcome = outcome;
    this.subtree = context.subtreeAt(path);
    this.fresh = subtree.stream().filter(node -> !node.is(DeviceFlag.RETIRED)).toList();
    this.canvass =
        context.canvass(
            OfflineParty.Purpose.RETIRE,
            subtree,
            fresh.stream().filter(DevInfo::isAttached).toList());
  }

  static void requireHardware(DevicePath path) throws ErrnoException {
    if (path.overlaps(PSEUDO)) {
      throw new ErrnoException(
          ENOTSUP, path + " cannot be retired: the root and /pseudo are not hardware");
    }
  }

  void start() {
    context.journal().announce("retiring " + path);
    for (DevInfo node : fresh) {
      node.set(DeviceFlag.RETIRING, true);
    }
    canvass.run(this::judge);
  }

  private void judge() {
    try {
      requireConsent();
    } catch (ErrnoException refusal) {
      context.journal().announce("constraints forbid retire: " + path + ": " + refusal.why());
      fail(refusal);
      return;
    }
    fresh.forEach(node -> node.set(DeviceFlag.COMMITTING, true));
    context
        .store()
        .add(path)
        .whenDone(
            failure -> {
              if (failure == null) {
                apply();
              } else {
                context.journal().announce(path + " is not retired: " + failure.why());
                fail(failure);
              }
            });
  }

  private void requireConsent() throws ErrnoException {
    Optional<String> vetoes = canvass.vetoes();
    if (vetoes.isPresent()) {
      throw new ErrnoException(EBUSY, vetoes.get());
    }
    for (DevInfo node : fresh) {
      if (node.isInUse() && node.kind() == DeviceKind.OTHER) {
        throw new ErrnoException(
            ENOTSUP,
            node.path()
                + " is open in "
                + node.users()
                + ", and only a disk or a nexus can be retired while open");
      }
      if (node.isInUse() && node.kind() == DeviceKind.DISK && !canvass.hasConsentFor(node)) {
        throw new ErrnoException(
            EBUSY,
            node.path() + " is open in " + node.users() + ", and nobody has agreed to give it up");
      }
    }
  }

  private void fail(ErrnoException why) {
    unmark();
    canvass.callOff();
    context.tree().find(path).ifPresent(target -> context.tree().setDegraded(target, true));
    outcome.fail(why);
  }

  private void apply() {
    unmark();
    context.journal().announce(path + " is retired until it is repaired (fm/ctl, fmadm)");
    fresh.forEach(node -> node.set(DeviceFlag.RETIRED, true));
    context.detachWhatIsClosed(fresh);
    List<DevInfo> fenced = fresh.stream().filter(node -> !node.is(DeviceFlag.OFFLINE)).toList();
    for (DevInfo node : fenced) {
      node.set(DeviceFlag.FENCED, true);
      context
          .journal()
          .announce(
              node.path()
                  + " is fenced: "
                  + (node.isInUse()
                      ? "it is still open in " + node.users()
                      : "a device below it is still attached"));
      deferred.schedule(node);
    }
    canvass.conclude(
        node ->
            node.is(DeviceFlag.OFFLINE)
                ? OfflineParty.Outcome.OFFLINE
                : OfflineParty.Outcome.FENCED);
    fenced.forEach(node -> context.tree().setDegraded(node, true));
    outcome.succeed();
  }

  private void unmark() {
    for (DevInfo node : subtree) {
      ATTEMPT_FLAGS.forEach(flag -> node.set(flag, false));
    }
  }
}
