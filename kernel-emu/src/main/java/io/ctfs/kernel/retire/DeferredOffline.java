package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Clock;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.machine.DevicePath;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Keeps trying to take fenced nodes offline. Each try is a new negotiation. */
final class DeferredOffline {
  private final ChangeContext context;
  private final Duration interval;
  private final Map<DevInfo, Clock.Timer> scheduled = new HashMap<>();
  private final Map<DevInfo, OfflineAttempt> running = new LinkedHashMap<>();

  DeferredOffline(ChangeContext context, Duration interval) {
    this.context = context;
    this.interval = interval;
  }

  void schedule(DevInfo node) {
    cancel(node);
    scheduled.put(node, context.scheduler().after(interval, () -> retry(node)));
  }

  void cancel(DevInfo node) {
    Clock.Timer timer = scheduled.remove(node);
    if (timer != null) {
      timer.cancel();
    }
  }

  /** Calls off the tries under way below a path, so that a silent holder cannot delay a repair. */
  void giveWayTo(DevicePath path, ErrnoException why) {
    for (var attempt : List.copyOf(running.entrySet())) {
      if (path.covers(attempt.getKey().path())) {
        attempt.getValue().refuse(why);
      }
    }
  }

  void stop(ErrnoException why) {
    List.copyOf(running.values()).forEach(attempt -> attempt.stop(why));
  }

  private void retry(DevInfo node) {
    cancel(node);
    context.queue().submit(node.path(), () -> attempt(node)).whenDone(failure -> tried(node));
  }

  private Completion attempt(DevInfo node) {
    // A fenced child has its own tries; its parent waits for it, so that no holder is asked twice.
    if (!node.is(DeviceFlag.FENCED) || node.hasAttachedChild()) {
      return Completion.succeeded();
    }
    var outcome = new Completion();
    var attempt = OfflineAttempt.deferred(context, node, outcome);
    running.put(node, attempt);
    attempt.start();
    return outcome;
  }

  private void tried(DevInfo node) {
    running.remove(node);
    if (node.is(DeviceFlag.FENCED)) {
      schedule(node);
    } else {
      node.parent().filter(scheduled::containsKey).ifPresent(this::retry);
    }
  }
}
