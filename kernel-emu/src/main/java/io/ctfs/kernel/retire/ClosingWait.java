package io.ctfs.kernel.retire;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DevInfo;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Waits for the nodes whose every open may be about to end, until they are closed or it is clear
 * that they stay open. A holder that closes and then acks is thus never found still open.
 */
final class ClosingWait {
  private final Scheduler scheduler;
  private final Runnable done;
  private final Map<DevInfo, Runnable> closing = new LinkedHashMap<>();
  private Duration longest = Duration.ZERO;
  private Clock.@Nullable Timer timer;

  ClosingWait(Scheduler scheduler, List<DevInfo> nodes, Runnable done) {
    this.scheduler = scheduler;
    this.done = done;
    Duration now = scheduler.uptime();
    for (DevInfo node : nodes) {
      List<Duration> waits =
          node.opens().stream().map(open -> open.mayEndUntil().minus(now)).sorted().toList();
      if (!waits.isEmpty() && waits.get(0).compareTo(Duration.ZERO) > 0) {
        closing.put(node, () -> closed(node));
        longest = Collections.max(List.of(longest, waits.get(waits.size() - 1)));
      }
    }
  }

  void begin() {
    if (closing.isEmpty()) {
      done.run();
    } else {
      closing.forEach((node, listener) -> node.closes().add(listener));
      timer = scheduler.after(longest, this::finish);
    }
  }

  private void closed(DevInfo node) {
    if (!node.isInUse()) {
      node.closes().remove(requireNonNull(closing.remove(node)));
      if (closing.isEmpty()) {
        finish();
      }
    }
  }

  private void finish() {
    requireNonNull(timer).cancel();
    closing.forEach((node, listener) -> node.closes().remove(listener));
    done.run();
  }
}
