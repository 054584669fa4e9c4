package io.ctfs.kernel.simulation;

import io.ctfs.kernel.contract.Contract;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.text.Names;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the holder of a contract knows of it. */
final class Holding {
  final Contract<?> contract;
  final int pid;

  /** Its critical events that it has not acknowledged, oldest first. */
  final List<Long> pending = new ArrayList<>();

  private final Map<String, String> terms;

  /** The proposal whose NEGEND has not come, or 0. */
  long proposal;

  Duration proposed = Duration.ZERO;
  long lastEvent;

  /** The events that changes of state call for, less those that came. */
  int owed;

  /** The state that it should believe its device in. Null until it has first been looked at. */
  @Nullable DeviceState known;

  /** Whether an offline has written it. */
  boolean successor;

  /** Whether an offline has broken it. */
  boolean silent;

  Holding(Contract<?> contract) {
    this.contract = contract;
    this.pid = contract.holder().pid();
    this.terms = contract.status().pairs();
  }

  String file(String name) {
    return "contract/" + contract.type().name() + "/" + contract.id() + "/" + name;
  }

  /** Empty for a process contract. */
  String minor() {
    return terms.getOrDefault("minor", "");
  }

  boolean hearsFrom(DevInfo node) {
    return !silent && minor().startsWith(node.path().text() + ":");
  }

  /** Its device has moved to this state, which is not put to it. */
  void expect(DeviceState next) {
    boolean subscribed =
        (terms.get("critical") + terms.get("informative")).contains(Names.of(next));
    if (known != next && (subscribed || !accepts(next))) {
      owed++;
    }
    known = next;
  }

  boolean alwaysVetoes() {
    return "on".equals(terms.get("noneg")) && !accepts(DeviceState.OFFLINE);
  }

  boolean accepts(DeviceState state) {
    return terms.get("aset").contains(Names.of(state));
  }

  @Override
  public String toString() {
    return "contract " + contract.id();
  }
}
