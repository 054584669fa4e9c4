package io.ctfs.kernel.simulation;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.simulation.Device.Role;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A vetoed device is never retired. The journal says when each attempt begins. */
final class Vetoes {
  private static final String BEGINS = "retiring ";

  /** The latest attempt to retire a node. */
  private static final class Attempt {
    final DevInfo target;

    /** Those that veto without being asked, for as long as they live. */
    final List<Holding> nonNegotiable = new ArrayList<>();

    @Nullable String veto;

    Attempt(DevInfo target) {
      this.target = target;
    }

    boolean concerns(DevInfo node) {
      return target.path().covers(node.path())
          || node.spec().paths().stream().anyMatch(target.path()::covers);
    }
  }

  private final Boot boot;
  private final Plan plan;
  private final Transcript transcript;
  private final Holdings holdings;

  /** The newest comes first. */
  private final Deque<Attempt> attempts = new ArrayDeque<>();

  Vetoes(Boot boot, Plan plan, Transcript transcript, Holdings holdings) {
    this.boot = boot;
    this.plan = plan;
    this.transcript = transcript;
    this.holdings = holdings;
    boot.followJournal(
        entry -> {
          if (entry.message().startsWith(BEGINS)) {
            boot.node(entry.subject()).ifPresent(this::begin);
          } else if (entry.message().contains(" is retired; 'fmadm")) {
            transcript.saw(Sight.RETIRE);
          }
        });
  }

  private void begin(DevInfo target) {
    check();
    holdings.catchUp();
    attempts.removeIf(earlier -> target.path().covers(earlier.target.path()));
    var attempt = new Attempt(target);
    attempts.addFirst(attempt);
    for (DevInfo node : target.subtree()) {
      if (node.isAttached() && !node.is(DeviceFlag.RETIRED)) {
        attempt.nonNegotiable.addAll(holdings.that(h -> h.hearsFrom(node) && h.alwaysVetoes()));
      }
    }
  }

  /**
   * Returns what records a veto that is about to be given. One on a driver that relays may answer a
   * question about another device, so it counts only once that driver passes it down.
   */
  Runnable vetoing(String minor, String who) {
    Optional<DevInfo> node =
        boot.node(minor)
            .filter(n -> n.is(DeviceFlag.RETIRING) && !plan.is(n.path().text(), Role.RELAYING));
    if (node.isEmpty()) {
      return () -> {};
    }
    Attempt attempt =
        attempts.stream().filter(a -> a.concerns(node.get())).findFirst().orElseThrow();
    return () -> {
      transcript.saw(Sight.VETOED_RETIRE);
      attempt.veto = who;
    };
  }

  void check() {
    for (Attempt attempt : attempts) {
      if (attempt.target.is(DeviceFlag.RETIRED)) {
        String veto =
            attempt.nonNegotiable.stream()
                .filter(holding -> !holding.silent && holdings.all().contains(holding))
                .map(Holding::toString)
                .findFirst()
                .orElse(attempt.veto);
        if (veto != null) {
          transcript.broke(Invariant.VETO, attempt.target.path() + " is retired against " + veto);
        }
      }
    }
  }
}
