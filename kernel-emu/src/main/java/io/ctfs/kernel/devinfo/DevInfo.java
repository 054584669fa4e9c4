package io.ctfs.kernel.devinfo;

import io.ctfs.kernel.base.WaitQueue;
import io.ctfs.kernel.machine.DeviceKind;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.DeviceSpec;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A node of the device tree. */
public final class DevInfo {
  private final DeviceSpec spec;
  private final int instance;
  private final @Nullable DevInfo parent;
  private final Map<String, DevInfo> children = new LinkedHashMap<>();
  private final Map<String, Minor> minors = new LinkedHashMap<>();
  private final Set<DeviceFlag> flags = EnumSet.noneOf(DeviceFlag.class);

  /** Each open, with who is known to have it. */
  private final Map<DeviceOpen, List<String>> opens = new LinkedHashMap<>();

  private final WaitQueue closes = new WaitQueue();
  private final IoCounters counters = new IoCounters();
  private String devid;
  boolean disconnected;

  DevInfo(DeviceSpec spec, int instance, @Nullable DevInfo parent) {
    this.spec = spec;
    this.instance = instance;
    this.parent = parent;
    this.devid = spec.devid();
  }

  public DeviceSpec spec() {
    return spec;
  }

  public int instance() {
    return instance;
  }

  public String devid() {
    return devid;
  }

  public DevicePath path() {
    return spec.path();
  }

  public DeviceKind kind() {
    return spec.kind();
  }

  public boolean isSelfIdentifying() {
    return spec.selfIdentifying();
  }

  public Optional<DevInfo> parent() {
    return Optional.ofNullable(parent);
  }

  /** By name, in the order of the machine file. */
  public Map<String, DevInfo> children() {
    return Collections.unmodifiableMap(children);
  }

  /** By name, in the order of the machine file. */
  public Map<String, Minor> minors() {
    return Collections.unmodifiableMap(minors);
  }

  /** This node and all below it, each parent before its children. */
  public List<DevInfo> subtree() {
    List<DevInfo> nodes = new ArrayList<>();
    collect(nodes);
    return nodes;
  }

  private void collect(List<DevInfo> nodes) {
    nodes.add(this);
    children.values().forEach(child -> child.collect(nodes));
  }

  public boolean is(DeviceFlag flag) {
    return flags.contains(flag);
  }

  /** Changes a flag and tells nobody. A change of state goes through {@link DeviceTree}. */
  public void set(DeviceFlag flag, boolean on) {
    if (on) {
      flags.add(flag);
    } else {
      flags.remove(flag);
    }
  }

  public DeviceState state() {
    if (is(DeviceFlag.OFFLINE) || is(DeviceFlag.REMOVED) || is(DeviceFlag.DOWN)) {
      return DeviceState.OFFLINE;
    }
    return is(DeviceFlag.DEGRADED) ? DeviceState.DEGRADED : DeviceState.ONLINE;
  }

  public boolean isAttached() {
    return state() != DeviceState.OFFLINE;
  }

  /** Whether it is attached and not retired, so that a new user could rely on it. */
  public boolean isInService() {
    return isAttached() && !is(DeviceFlag.RETIRED);
  }

  /** Whether its parent keeps it from being attached. */
  public boolean hasDetachedParent() {
    return parent != null && !parent.isAttached();
  }

  /** Whether a child keeps it from going offline. */
  public boolean hasAttachedChild() {
    return children.values().stream().anyMatch(DevInfo::isAttached);
  }

  /** Whether it, or a node above it, must be connected before it can come online. */
  public boolean isDisconnected() {
    return disconnected || (parent != null && parent.isDisconnected());
  }

  /** The opens of all its minors. */
  public Set<DeviceOpen> opens() {
    return Collections.unmodifiableSet(opens.keySet());
  }

  /** Whether an open keeps it from going offline. The opens of a removed device do not. */
  public boolean isInUse() {
    return !opens.isEmpty();
  }

  public void opened(DeviceOpen open) {
    opens.put(open, List.of(open.opener()));
  }

  void rename(DeviceOpen open, List<String> users) {
    opens.replace(open, users);
  }

  public void closed(DeviceOpen open) {
    opens.remove(open);
    closes.wakeAll();
  }

  /** Woken each time that an open ends. */
  public WaitQueue closes() {
    return closes;
  }

  /** Names those who have it open, for a message. */
  public String users() {
    return String.join(", ", userNames());
  }

  /** Names those who have one of its opens, for a message. */
  public String usersOf(DeviceOpen open) {
    return String.join(", ", userNames(open));
  }

  /** Those who have one of its opens, as of the last {@link OpenerNames#refresh}. */
  public List<String> userNames(DeviceOpen open) {
    return opens.getOrDefault(open, List.of(open.opener()));
  }

  /** Those who have it open, as of the last {@link OpenerNames#refresh}. */
  public List<String> userNames() {
    return opens.values().stream().flatMap(List::stream).distinct().toList();
  }

  /** It needs no lock. */
  public IoCounters counters() {
    return counters;
  }

  public TextRecord status() {
    TextRecord status =
        new TextRecord()
            .put("path", path().text())
            .put("driver", spec.driver())
            .put("instance", instance)
            .put("state", state())
            .put("flags", flags)
            .put("opens", opens.size())
            .put("kind", kind())
            .put("devid", devid);
    if (!minors.isEmpty()) {
      counters.describe(status);
    }
    return isDisconnected() ? status.put("receptacle", "disconnected") : status;
  }

  public void identifyAs(String newDevid) {
    devid = newDevid;
  }

  void add(DevInfo child) {
    children.put(child.path().name(), child);
  }

  void add(Minor minor) {
    minors.put(minor.path().name(), minor);
  }
}
