package io.ctfs.kernel.mpxio;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * MPxIO. A <em>client</em> is a virtual disk, and each of its <em>paths</em> runs through one
 * adapter. A path is online while its adapter is attached and not retired. A client with none is
 * down.
 */
public final class Multipath implements DeviceTree.Listener {
  /** A client's condition, which is separate from its node's degraded flag. */
  private enum Redundancy {
    FAILED,
    DEGRADED,
    OPTIMAL
  }

  private final DeviceTree tree;
  private final Journal journal;
  private final Map<DevInfo, List<DevInfo>> adapters = new LinkedHashMap<>();
  private final Map<DevInfo, List<DevInfo>> clients = new LinkedHashMap<>();
  private final Map<DevInfo, DevInfo> active = new HashMap<>();

  public Multipath(DeviceTree tree, Journal journal) {
    this.tree = tree;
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

  public static boolean isOnline(DevInfo adapter) {
    return adapter.isAttached() && !adapter.is(DeviceFlag.RETIRED);
  }

  private List<DevInfo> onlinePaths(DevInfo client) {
    return adapters.getOrDefault(client, List.of()).stream().filter(Multipath::isOnline).toList();
  }

  /** The clients outside a subtree that have a path through it. */
  public List<DevInfo> clientsThrough(DevicePath subtree) {
    return adapters.entrySet().stream()
        .filter(
            client ->
                !subtree.covers(client.getKey().path())
                    && client.getValue().stream()
                        .anyMatch(adapter -> subtree.covers(adapter.path())))
        .map(Map.Entry::getKey)
        .toList();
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

  /** The path that an I/O tries next: the active one first, and then the others that are online. */
  public Optional<DevInfo> nextPath(DevInfo client, List<DevInfo> tried) {
    DevInfo current = requireNonNull(active.get(client));
    return isOnline(current) && !tried.contains(current)
        ? Optional.of(current)
        : onlinePaths(client).stream().filter(adapter -> !tried.contains(adapter)).findFirst();
  }

  /** A path has carried an I/O, so it is the active one. */
  public void carried(DevInfo client, DevInfo adapter) {
    if (active.get(client) != adapter) {
      failOver(client, adapter);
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
      if (!online.isEmpty() && !online.contains(active.get(client))) {
        failOver(client, online.get(0));
      }
      if (online.isEmpty() != client.is(DeviceFlag.DOWN)) {
        journal.announce(
            adapter.path().text(),
            client.path() + (online.isEmpty() ? " has lost its last path" : " has a path again"));
        client.set(DeviceFlag.DOWN, online.isEmpty());
        tree.serviceChanged(client);
      }
    }
  }

  /** Adds a client's paths to its status. */
  public void describe(DevInfo node, TextRecord status) {
    List<DevInfo> all = adapters.get(node);
    if (all != null) {
      List<DevInfo> online = onlinePaths(node);
      status
          .put(
              "multipath",
              online.isEmpty()
                  ? Redundancy.FAILED
                  : online.size() == 1 ? Redundancy.DEGRADED : Redundancy.OPTIMAL)
          .putWords("paths", all.stream().map(DevInfo::path).toList())
          .putWords("online_paths", online.stream().map(DevInfo::path).toList())
          .put(
              "active_path",
              online.isEmpty() ? "" : requireNonNull(active.get(node)).path().text());
    }
  }
}
