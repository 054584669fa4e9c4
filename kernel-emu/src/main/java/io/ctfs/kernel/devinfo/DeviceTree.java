package io.ctfs.kernel.devinfo;

import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.ENXIO;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.DeviceSpec;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MinorPath;
import io.ctfs.kernel.machine.MinorSpec;
import io.ctfs.kernel.storage.Storage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** All the nodes of a machine, and the changes of state that need nobody's consent. */
public final class DeviceTree {
  /** Hears of the changes that are not negotiated. */
  public interface Listener {
    /** The node is about to move between ONLINE and DEGRADED. */
    default void changing(DevInfo node, DeviceState next) {}

    /**
     * The node has gone offline, and nobody was asked: it has been pulled out, or its last path
     * has. Those that go together share a hearing.
     */
    default void lost(DevInfo node, Hearing hearing) {}

    /** What its driver says of this minor has changed. */
    default void minorChanged(Minor minor) {}

    /** The node has been pulled out. */
    default void removed(DevInfo node) {}

    /** The node is being put back, with all below it. */
    default void inserted(DevInfo top) {}

    /** The node has been taken offline in good order. */
    default void detached(DevInfo node) {}

    /** The node may have gone out of service, or come back. */
    default void serviceChanged(DevInfo node) {}
  }

  private static final String RAW_LINKS = "/dev/rdsk/";

  private final DevInfo root = new DevInfo(DeviceSpec.implied(DevicePath.ROOT), 0, null);
  private final Map<DevicePath, DevInfo> nodes = new HashMap<>();
  private final Map<String, Integer> instanceCounts = new HashMap<>();
  private final List<Listener> listeners = new ArrayList<>();
  private final List<Minor> minors = new ArrayList<>();
  private final Map<String, Minor> byName = new HashMap<>();
  private final Journal journal;

  /**
   * Builds the tree.
   *
   * @param uid with {@code gid}, the owner of the minors that the machine file gives none
   */
  public DeviceTree(Machine machine, int uid, int gid, Storage storage, Journal journal)
      throws SetupException {
    this.journal = journal;
    nodes.put(DevicePath.ROOT, root);
    Map<DevicePath, DeviceSpec> described = new HashMap<>();
    machine.devices().forEach(device -> described.put(device.path(), device));
    for (DeviceSpec device : machine.devices()) {
      device.paths().forEach(adapter -> attach(adapter, described));
      DevInfo node = attach(device.path(), described);
      for (MinorSpec minor : device.minors()) {
        var ownership =
            new Ownership(minor.owner().orElse(uid), minor.group().orElse(gid), minor.mode());
        try {
          add(new Minor(node, minor, minors.size() + 1L, ownership, storage));
        } catch (IOException e) {
          throw new SetupException(
              minor.origin() + ": cannot use the backing of " + minor.path(), e);
        }
      }
    }
  }

  private void add(Minor minor) {
    minor.node().add(minor);
    minors.add(minor);
    byName.put("/devices" + minor.path(), minor);
    minor.spec().link().ifPresent(link -> byName.put("/dev/" + link, minor));
  }

  private DevInfo attach(DevicePath path, Map<DevicePath, DeviceSpec> described) {
    DevInfo node = nodes.get(path);
    if (node == null) {
      DevInfo parent = attach(path.parent(), described);
      DeviceSpec spec = described.getOrDefault(path, DeviceSpec.implied(path));
      node = new DevInfo(spec, instanceCounts.merge(spec.driver(), 1, Integer::sum) - 1, parent);
      parent.add(node);
      nodes.put(path, node);
    }
    return node;
  }

  public void listen(Listener listener) {
    listeners.add(listener);
  }

  public DevInfo root() {
    return root;
  }

  public List<Minor> minors() {
    return Collections.unmodifiableList(minors);
  }

  /** Finds a minor by its name in {@code /devices} or {@code /dev}. Safe without the lock. */
  public Optional<Minor> findByName(String name) {
    Minor block =
        name.startsWith(RAW_LINKS)
            ? byName.get("/dev/dsk/" + name.substring(RAW_LINKS.length()))
            : null;
    return Optional.ofNullable(block != null ? block : byName.get(name));
  }

  /** Tells the listeners that a node's flags have changed. */
  public void serviceChanged(DevInfo node) {
    listeners.forEach(listener -> listener.serviceChanged(node));
  }

  private void announce(DevInfo node, String news) {
    journal.announce(node.path().text(), node.path() + " " + news);
  }

  public Optional<DevInfo> find(DevicePath path) {
    return Optional.ofNullable(nodes.get(path));
  }

  public Optional<Minor> find(MinorPath path) {
    return find(path.node()).map(node -> node.minors().get(path.name()));
  }

  /** Moves an attached node between ONLINE and DEGRADED. Any other node is left alone. */
  public void setDegraded(DevInfo node, boolean degraded) {
    DeviceState next = degraded ? DeviceState.DEGRADED : DeviceState.ONLINE;
    if (node.isAttached() && node.state() != next) {
      listeners.forEach(listener -> listener.changing(node, next));
      node.set(DeviceFlag.DEGRADED, degraded);
      announce(node, degraded ? "is degraded" : "is no longer degraded");
    }
    if (!degraded) {
      for (Minor minor : node.minors().values()) {
        if (minor.degraded) {
          minor.degraded = false;
          minorChanged(minor);
        }
      }
    }
  }

  /** Records a degrade that a driver passes up. It ends as its node's would. */
  public void degrade(Minor minor) {
    minor.degraded = minor.node().isAttached();
  }

  /** Records an offline that a driver passes up, because of a minor below or of its own accord. */
  public void withdraw(Minor minor, Minor cause) {
    if (minor.node().isAttached()) {
      minor.missing.add(cause);
      minorChanged(minor);
    }
  }

  /** Brings a node's withdrawn minors back, as far as their causes are over. */
  public boolean restore(DevInfo node, Predicate<Minor> isOver) {
    boolean any = false;
    for (Minor minor : node.minors().values()) {
      if (minor.missing.removeIf(isOver) && !minor.isWithdrawn()) {
        minorChanged(minor);
        any = true;
      }
    }
    return any;
  }

  private void minorChanged(Minor minor) {
    listeners.forEach(listener -> listener.minorChanged(minor));
  }

  /** What a driver has said of its minors ends when it is detached. */
  private static void clearMinors(DevInfo node) {
    for (Minor minor : node.minors().values()) {
      minor.degraded = false;
      minor.missing.clear();
    }
  }

  /** Takes a node offline if it is closed and has no attached child. Returns whether it is. */
  public boolean tryDetach(DevInfo node) {
    if (node.isInUse() || node.hasAttachedChild()) {
      return false;
    }
    if (node.isAttached()) {
      announce(node, "is offline");
    }
    if (!node.is(DeviceFlag.OFFLINE)) {
      listeners.forEach(listener -> listener.detached(node));
    }
    node.set(DeviceFlag.OFFLINE, true);
    node.set(DeviceFlag.DEGRADED, false);
    node.set(DeviceFlag.FENCED, false);
    clearMinors(node);
    serviceChanged(node);
    return true;
  }

  /**
   * Brings an offline node back, unless it is retired or disconnected, or its parent is not
   * attached.
   */
  public void tryAttach(DevInfo node) {
    if (node.is(DeviceFlag.OFFLINE)
        && !node.is(DeviceFlag.RETIRED)
        && !node.isDisconnected()
        && !node.hasDetachedParent()) {
      node.set(DeviceFlag.OFFLINE, false);
      if (node.isAttached()) {
        announce(node, "is online");
      }
    }
  }

  /** Pulls a device out, with all below it, asking nobody. */
  public void remove(DevInfo top, Hearing hearing) {
    List<DevInfo> going = top.subtree().stream().filter(n -> !n.is(DeviceFlag.REMOVED)).toList();
    Set<DevInfo> attached = going.stream().filter(DevInfo::isAttached).collect(Collectors.toSet());
    // All go before any holder is told, so that none gets a successor on a device that is going.
    going.forEach(node -> node.set(DeviceFlag.REMOVED, true));
    for (DevInfo node : going) {
      node.set(DeviceFlag.DEGRADED, false);
      clearMinors(node);
      List.copyOf(node.opens()).forEach(DeviceOpen::sever);
      announce(node, "has been removed");
      if (attached.contains(node)) {
        lose(node, hearing);
      }
      listeners.forEach(listener -> listener.removed(node));
      serviceChanged(node);
    }
  }

  /** Tells the users of a node that it has gone offline unasked. */
  public void lose(DevInfo node, Hearing hearing) {
    listeners.forEach(listener -> listener.lost(node, hearing));
  }

  /** Cuts an offline node off from its slot, or joins it again. It stays offline. */
  public void setDisconnected(DevInfo node, boolean disconnected) {
    if (node.disconnected != disconnected) {
      node.disconnected = disconnected;
      announce(node, disconnected ? "is disconnected" : "is connected");
    }
  }

  /** Refuses unless a device can be put in here. */
  public void requireEmptySlot(DevInfo top) throws ErrnoException {
    if (!top.is(DeviceFlag.REMOVED)) {
      throw new ErrnoException(EBUSY, top.path() + " has not been removed");
    }
    if (top.parent().filter(parent -> parent.is(DeviceFlag.REMOVED)).isPresent()) {
      throw new ErrnoException(ENXIO, "insert " + top.path().parent() + " first");
    }
  }

  /** Puts a device back, with all below it. What was retired or offline stays so. */
  public void insert(DevInfo top) throws ErrnoException {
    requireEmptySlot(top);
    announce(top, "has been inserted");
    listeners.forEach(listener -> listener.inserted(top));
    for (DevInfo node : top.subtree()) {
      node.set(DeviceFlag.REMOVED, false);
      node.set(DeviceFlag.FAILING, false);
      if (node.hasDetachedParent()) {
        node.set(DeviceFlag.OFFLINE, true);
        node.set(DeviceFlag.FENCED, false);
      }
      serviceChanged(node);
    }
  }
}
