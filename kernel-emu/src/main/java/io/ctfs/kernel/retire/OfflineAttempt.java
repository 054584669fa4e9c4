package io.ctfs.kernel.retire;

import static io.ctfs.kernel.base.Errno.EBUSY;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Hearing;
import io.ctfs.kernel.devinfo.OfflineParty;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * An ordinary offline of a subtree: it needs no consent, only no veto and no open. All or nothing.
 */
final class OfflineAttempt {
  private final ChangeContext context;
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
                attached(target.subtree()),
                attached(affected)),
        outcome);
  }

  /** One for a fenced node. RCM's clients were done with it when it was retired. */
  static OfflineAttempt deferred(ChangeContext context, DevInfo target, Completion outcome) {
    return new OfflineAttempt(
        context,
        target,
        affected ->
            context.canvass(
                new Hearing(Hearing.Purpose.OFFLINE, context.journal()),
                List.of(),
                attached(affected)),
        outcome);
  }

  private static List<DevInfo> attached(List<DevInfo> nodes) {
    return nodes.stream().filter(DevInfo::isAttached).toList();
  }

  void start() {
    canvass.run(this::judge);
  }

  /** Gives it up, unless it has been decided. */
  void refuse(String why) {
    if (!judged) {
      judged = true;
      canvass.callOff().whenDone(told -> outcome.fail(new ErrnoException(EBUSY, why)));
    }
  }

  private void judge() {
    Optional<String> obstacle =
        canvass
            .vetoes()
            .or(
                () ->
                    affected.stream()
                        .filter(DevInfo::isInUse)
                        .findFirst()
                        .map(node -> node.path() + " is still open in " + node.users()));
    if (obstacle.isPresent()) {
      refuse(obstacle.get());
    } else {
      judged = true;
      context.detachWhatIsClosed(subtree);
      canvass.conclude(node -> OfflineParty.Outcome.OFFLINE).whenDone(told -> outcome.succeed());
    }
  }
}
