package io.ctfs.kernel.retire;

import static io.ctfs.kernel.base.Errno.EBUSY;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.OfflineParty;
import java.util.List;
import java.util.Optional;

/**
 * An ordinary offline of a subtree: it needs no consent, only no veto and no open. All or nothing.
 */
final class OfflineAttempt {
  private final ChangeContext context;
  private final List<DevInfo> subtree;
  private final Canvass canvass;
  private final Completion outcome;

  OfflineAttempt(ChangeContext context, DevInfo target, Completion outcome) {
    this.context = context;
    this.subtree = target.subtree();
    List<DevInfo> attached = subtree.stream().filter(DevInfo::isAttached).toList();
    this.canvass = context.canvass(OfflineParty.Purpose.OFFLINE, attached, attached);
    this.outcome = outcome;
  }

  void start() {
    canvass.run(this::judge);
  }

  /** Gives up an attempt that has started and not ended. */
  void refuse(String why) {
    canvass.callOff();
    outcome.fail(new ErrnoException(EBUSY, why));
  }

  private void judge() {
    Optional<String> obstacle =
        canvass
            .vetoes()
            .or(
                () ->
                    subtree.stream()
                        .filter(DevInfo::isInUse)
                        .findFirst()
                        .map(node -> node.path() + " is still open in " + node.users()));
    if (obstacle.isPresent()) {
      refuse(obstacle.get());
    } else {
      context.detachWhatIsClosed(subtree);
      canvass.conclude(node -> OfflineParty.Outcome.OFFLINE);
      outcome.succeed();
    }
  }
}
