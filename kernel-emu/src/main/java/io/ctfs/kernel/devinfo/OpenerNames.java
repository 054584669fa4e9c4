package io.ctfs.kernel.devinfo;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ProcessLabels;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.machine.MinorSpec;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Finds out which opens have passed to the host's loop devices and file systems, so that messages
 * name those. The names are only words: no decision depends on them.
 *
 * <p>The host does not say which open a loop device has. So each takes the place of an opener that
 * has exited, and one that is still running is never left out.
 */
public final class OpenerNames {
  private static final Pattern USUAL_OPENER = Pattern.compile("(mount|losetup|fuse2fs) \\(.*");

  private record Opened(DeviceOpen open, String opener, int pid) {}

  private final Optional<HostDependents> host;
  private final Scheduler scheduler;
  private @Nullable Completion refreshingAll;

  public OpenerNames(Optional<HostDependents> host, Scheduler scheduler) {
    this.host = host;
    this.scheduler = scheduler;
  }

  /** Brings {@link DevInfo#userNames} up to date. It is done at once if no process opened them. */
  public Completion refresh(Collection<DevInfo> nodes) {
    Map<MinorSpec, List<Opened>> opens = host.isEmpty() ? Map.of() : opensByProcesses(nodes);
    if (opens.isEmpty()) {
      return Completion.succeeded();
    }
    Map<DeviceOpen, List<String>> names = new HashMap<>();
    return scheduler
        .offload(
            () -> {
              Map<MinorSpec, List<String>> found = host.orElseThrow().on(opens.keySet());
              opens.forEach((minor, its) -> name(its, found.getOrDefault(minor, List.of()), names));
            })
        .thenRun(() -> names.forEach((open, its) -> open.minor().node().rename(open, its)));
  }

  /** The same for a whole tree. Anyone can ask, so those who ask at one time share one search. */
  public Completion refreshAll(DevInfo root) {
    Completion running = refreshingAll;
    if (running == null) {
      running = refresh(root.subtree());
      refreshingAll = running;
      running.whenDone(ignored -> refreshingAll = null);
    }
    return running;
  }

  private static Map<MinorSpec, List<Opened>> opensByProcesses(Collection<DevInfo> nodes) {
    Map<MinorSpec, List<Opened>> opens = new LinkedHashMap<>();
    for (DeviceOpen open : nodes.stream().flatMap(node -> node.opens().stream()).toList()) {
      ProcessLabels.pidOf(open.opener())
          .ifPresent(
              pid ->
                  opens
                      .computeIfAbsent(open.minor().spec(), minor -> new ArrayList<>())
                      .add(new Opened(open, open.opener(), pid)));
    }
    return opens;
  }

  private void name(
      List<Opened> opens, List<String> dependents, Map<DeviceOpen, List<String>> names) {
    opens.forEach(opened -> names.put(opened.open(), List.of(opened.opener())));
    if (dependents.isEmpty()) {
      return;
    }
    List<Opened> orphaned =
        opens.stream()
            .filter(opened -> !host.orElseThrow().isRunning(opened.pid()))
            .sorted(Comparator.comparing(one -> !USUAL_OPENER.matcher(one.opener()).matches()))
            .toList();
    for (int i = 0; i < dependents.size(); i++) {
      List<String> its = new ArrayList<>();
      DeviceOpen open = (i < orphaned.size() ? orphaned.get(i) : opens.get(0)).open();
      if (i >= orphaned.size()) {
        its.addAll(names.getOrDefault(open, List.of()));
      }
      its.add(dependents.get(i));
      names.put(open, its);
    }
  }
}
