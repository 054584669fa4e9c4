package io.ctfs.cli.status;

import io.ctfs.cli.common.Json;
import io.ctfs.contract.FileRecord;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** All of a {@link MachineState}, for programs. */
final class StatusJson {
  private static final List<String> NUMBERS =
      List.of("id", "hits", "waiting", "offset", "length", "after", "count", "certainty", "left");

  private StatusJson() {}

  static Map<String, Object> of(MachineState state) {
    return Json.object(
        "mount_point", state.mountPoint(),
        "time", state.time(),
        "devices",
            state.devices().values().stream()
                .filter(device -> device.hasMinors() || !device.health().isGood())
                .map(device -> of(state, device))
                .toList(),
        "awaited", state.awaited().stream().map(party -> awaited(state, party)).toList(),
        "cases", state.suspects().stream().map(suspect -> of(state, suspect)).toList(),
        "rules", state.rules().stream().map(rule -> of(state, rule)).toList());
  }

  private static Map<String, Object> of(MachineState state, Device device) {
    FileRecord status = device.status();
    Map<String, Object> object =
        Json.object(
            "name",
            device.name(),
            "path",
            device.path(),
            "health",
            device.health().word(),
            "state",
            status.text("state"),
            "flags",
            status.set("flags"),
            "opens",
            status.number("opens"),
            "users",
            device.users(),
            "volumes",
            device.volumes(),
            "sides",
            device.sides().stream().map(side -> of(state, side)).toList(),
            "paths",
            status.words("paths"),
            "online_paths",
            status.words("online_paths"));
    for (String key : List.of("resync_percent", "pending")) {
      if (!status.text(key).isEmpty()) {
        object.put(key, status.number(key));
      }
    }
    object.putAll(device.totals().asJson());
    device.rates().ifPresent(rates -> object.put("rates", rates.asJson()));
    return object;
  }

  private static Map<String, Object> of(MachineState state, Device.Side side) {
    return Json.object(
        "name",
        state.find(side.name()).map(Device::name).orElse(side.name()),
        "state",
        side.state());
  }

  private static Map<String, Object> awaited(MachineState state, FileRecord party) {
    Map<String, Object> object = of(state, party);
    object.put("who", MachineState.who(party));
    return object;
  }

  /** A record of one of the lists, with the name of its device. */
  private static Map<String, Object> of(MachineState state, FileRecord record) {
    Map<String, Object> object = new LinkedHashMap<>();
    object.put("name", state.nameOf(record.text("path")));
    object.putAll(record.pairs());
    NUMBERS.forEach(
        key -> object.computeIfPresent(key, (same, text) -> new BigDecimal(record.text(key))));
    return object;
  }
}
