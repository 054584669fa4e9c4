package io.ctfs.kernel.retire;

import static io.ctfs.kernel.base.Errno.EBUSY;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.machine.DevicePath;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * An ordinary offline of a subtree: it needs no consent, only no veto and no open. All or nothing.
 */
final class OfflineAttempt {
  private final ChangeContext context;
  private final DevicePath path;
  private final List<DevInfo> subtree;
  private final List<DevInfo> affected;
  private final Canvass canvass;
  private final Completion outcome;
  private boolean judged;

  private OfflineAttempt(
      ChangeContext context,
      DevInfo target,
      Function<List<DevInfo>, Canvass> canvass,
      Completion outcome) {
    this.context = context;
    this.path = target.path();
    this.subtree = target.subtree();
    this.affected = context.withStranded(target.path(), subtree);
    this.canvass = canvass.apply(affected);
    this.outcome = outcome;
  }

  /** One that an administrator has asked for. */
  static OfflineAttempt requested(
      ChangeContext context, DevInfo target, Hearing.Purpose purpose, Completion outcome) {
    return new OfflineAttempt(
        context,
        target,
        affected ->
            context.canvass(
                context.reports().begin(target.path(), purpose, affected, outcome),
                present(affected),
                attached(affected)),
        outcome);
  }

  /**
   * One for a fenced node. RCM's clients were done with it when it was retired; to those above a
   * driver that passes the question on, it is still that retire.
   */
  static OfflineAttempt deferred(ChangeContext context, DevInfo target, Completion outcome) {
    return new OfflineAttempt(
        context,
        target,
        affected ->
            context.canvass(
                new Hearing(Hearing.Purpose.RETIRE, context.journal()),
                List.of(),
                attached(affected)),
        outcome);
  }

  private static List<DevInfo> attached(List<DevInfo> nodes) {
    return nodes.stream().filter(DevInfo::isAttached).toList();
  }

  /** The attached ones, and the multipath disks that only lack a path. */
  private static List<DevInfo> present(List<DevInfo> nodes) {
    return nodes.stream()
        .filter(node -> !node.is(DeviceFlag.OFFLINE) && !node.is(DeviceFlag.REMOVED))
        .toList();
  }

  void start() {
    canvass.run(this::judge);
  }

  /** Gives it up because the machine stops, unless it has been decided. */
  void stop(ErrnoException why) {
    if (!judged) {
      canvass.forgetConsumers();
      refuse(why);
    }
  }

  /** Gives it up, unless it has been decided. */
  void refuse(ErrnoException why) {
    if (!judged) {
      judged = true;
      canvass.callOff().whenDone(told -> outcome.fail(why));
    }
  }

  private void judge() {
    Optional<String> obstacle =
        canvass
            .vetoes()
            .or(() -> context.newlyStranded(path, affected))
            .or(
                () ->
                    affected.stream()
                        .filter(DevInfo::isInUse)
                        .findFirst()
                        .map(node -> node.path() + " is still open in " + node.users()));
    if (obstacle.isPresent()) {
      refuse(new ErrnoException(EBUSY, obstacle.get()));
    } else {
      judged = true;
      context.tellingStranded(affected, hearing -> context.detachWhatIsClosed(subtree));
      canvass.conclude(node -> OfflineParty.Outcome.OFFLINE).whenDone(told -> outcome.succeed());
    }
  }
}
