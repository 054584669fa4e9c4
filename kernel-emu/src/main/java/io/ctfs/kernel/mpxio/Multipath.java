package io.ctfs.kernel.mpxio;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.disk.DiskFaults;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * MPxIO. A <em>client</em> is a virtual disk, and each of its <em>paths</em> runs through one
 * adapter. A path is online while its adapter is attached and not retired. A client with none is
 * down.
 *
 * <p>An online path is <em>faulted</em> from an I/O that it fails until it carries one, or until
 * the rules that were in its way have ended, as a path checker would find. It is tried last.
 */
public final class Multipath implements DeviceTree.Listener {
  /** A client's condition, which is separate from its node's degraded flag. */
  private enum Redundancy {
    FAILED,
    DEGRADED,
    OPTIMAL
  }

  private record Path(DevInfo client, DevInfo adapter) {}

  private final DeviceTree tree;
  private final DiskFaults faults;
  private final Journal journal;
  private final Map<DevInfo, List<DevInfo>> adapters = new LinkedHashMap<>();
  private final Map<DevInfo, List<DevInfo>> clients = new LinkedHashMap<>();
  private final Map<DevInfo, DevInfo> active = new HashMap<>();

  /** For each path whose last I/O failed, the rules that may have caused that. */
  private final Map<Path, List<Long>> failures = new HashMap<>();

  /** The clients for which an I/O has found no path, since one was last put right. */
  private final Set<DevInfo> unreachable = new HashSet<>();

  public Multipath(DeviceTree tree, DiskFaults faults, Journal journal) {
    this.tree = tree;
    this.faults = faults;
    this.journal = journal;
    for (DevInfo node : tree.root().subtree()) {
      for (DevicePath path : node.spec().paths()) {
        DevInfo adapter = tree.find(path).orElseThrow();
        adapters.computeIfAbsent(node, client -> new ArrayList<>()).add(adapter);
        clients.computeIfAbsent(adapter, key -> new ArrayList<>()).add(node);
        active.putIfAbsent(node, adapter);
      }
    }
  }

  public boolean isClient(DevInfo node) {
    return adapters.containsKey(node);
  }

  private List<DevInfo> onlinePaths(DevInfo client) {
    return adapters.getOrDefault(client, List.of()).stream().filter(DevInfo::isInService).toList();
  }

  private boolean hasFailed(DevInfo client, DevInfo adapter) {
    List<Long> causes = failures.isEmpty() ? null : failures.get(new Path(client, adapter));
    return causes != null && faults.obstacles(adapter).stream().anyMatch(causes::contains);
  }

  private List<DevInfo> workingPaths(DevInfo client) {
    return onlinePaths(client).stream()
        .filter(adapter -> !adapter.is(DeviceFlag.FAILING) && !hasFailed(client, adapter))
        .toList();
  }

  /** The clients outside a subtree that have a path through it. */
  public List<DevInfo> clientsThrough(DevicePath subtree) {
    List<DevInfo> found = new ArrayList<>();
    adapters.forEach(
        (client, its) -> {
          if (!subtree.covers(client.path()) && coversAny(subtree, its)) {
            found.add(client);
          }
        });
    return found;
  }

  private static boolean coversAny(DevicePath subtree, List<DevInfo> nodes) {
    for (DevInfo node : nodes) {
      if (subtree.covers(node.path())) {
        return true;
      }
    }
    return false;
  }

  /** The clients that have a path now, wherever they are. */
  public List<DevInfo> attachedClients() {
    return adapters.keySet().stream().filter(DevInfo::isAttached).toList();
  }

  /** The clients outside a subtree that would be left with no path without the whole subtree. */
  public List<DevInfo> strandedWithout(DevicePath subtree) {
    return clientsThrough(subtree).stream()
        .filter(
            client ->
                client.isAttached()
                    && onlinePaths(client).stream()
                        .allMatch(adapter -> subtree.covers(adapter.path())))
        .toList();
  }

  /** The path that an I/O tries next: the active one first, and those that have failed last. */
  public Optional<DevInfo> nextPath(DevInfo client, List<DevInfo> tried) {
    DevInfo current = requireNonNull(active.get(client));
    if (current.isInService() && !tried.contains(current) && !hasFailed(client, current)) {
      return Optional.of(current);
    }
    List<DevInfo> online = onlinePaths(client);
    return Stream.concat(
            online.stream().filter(adapter -> !hasFailed(client, adapter)), online.stream())
        .filter(adapter -> !tried.contains(adapter))
        .findFirst();
  }

  /** A path has carried an I/O, so it is the active one. */
  public void carried(DevInfo client, DevInfo adapter) {
    if (!failures.isEmpty()) {
      failures.remove(new Path(client, adapter));
    }
    if (active.get(client) != adapter) {
      failOver(client, adapter);
    }
  }

  /** A path has failed an I/O, or has not answered in time. */
  public void failed(DevInfo client, DevInfo adapter, String why) {
    if (!hasFailed(client, adapter)) {
      journal.announce(adapter.path().text(), "a path of " + client.path() + " fails: " + why);
    }
    failures.put(new Path(client, adapter), faults.obstacles(adapter));
  }

  /** An I/O has found no path to carry it. */
  public void exhausted(DevInfo client) {
    if (client.isAttached() && unreachable.add(client)) {
      journal.announce(client.path().text(), client.path() + " has no working path");
    }
  }

  private void failOver(DevInfo client, DevInfo adapter) {
    DevInfo old = requireNonNull(active.put(client, adapter));
    journal.announce(
        old.path().text(),
        client.path() + " fails over from " + old.path() + " to " + adapter.path());
  }

  @Override
  public void serviceChanged(DevInfo adapter) {
    for (DevInfo client : clients.getOrDefault(adapter, List.of())) {
      List<DevInfo> online = onlinePaths(client);
      List<DevInfo> working = workingPaths(client);
      if (!online.isEmpty() && !online.contains(active.get(client))) {
        failOver(client, working.isEmpty() ? online.get(0) : working.get(0));
      }
      if (online.isEmpty() != client.is(DeviceFlag.DOWN)) {
        journal.announce(
            adapter.path().text(),
            client.path() + (online.isEmpty() ? " has lost its last path" : " has a path again"));
        client.set(DeviceFlag.DOWN, online.isEmpty());
        tree.serviceChanged(client);
      }
      if (!working.isEmpty() && unreachable.remove(client)) {
        // A driver that has given the disk up can take it back.
        tree.serviceChanged(client);
      }
    }
  }

  /** Adds a client's paths to its status. */
  public void describe(DevInfo node, TextRecord status) {
    List<DevInfo> all = adapters.get(node);
    if (all == null) {
      return;
    }
    List<DevInfo> working = workingPaths(node);
    List<DevInfo> faulted = onlinePaths(node).stream().filter(p -> !working.contains(p)).toList();
    Optional<DevInfo> inUse =
        Stream.concat(Stream.ofNullable(active.get(node)), working.stream())
            .filter(working::contains)
            .findFirst();
    status
        .put(
            "multipath",
            working.isEmpty()
                ? Redundancy.FAILED
                : working.size() == 1 ? Redundancy.DEGRADED : Redundancy.OPTIMAL)
        .putWords("paths", all.stream().map(DevInfo::path).toList())
        .putWords("online_paths", working.stream().map(DevInfo::path).toList())
        .put("active_path", inUse.map(adapter -> adapter.path().text()).orElse(""));
    if (!faulted.isEmpty()) {
      status.putWords("faulted_paths", faulted.stream().map(DevInfo::path).toList());
    }
  }
}
