package io.ctfs.kernel.ldi;

import io.ctfs.driver.StateHistory;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.DeviceSpec;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * What the drivers store: a file for each node, and the file {@code drivers}, which lists those
 * nodes so that a missing file is missed. It is slow, and is called without the kernel's lock.
 *
 * <p>A node is listed after its file has been written, and before its driver hears so. A crash
 * between the two leaves a file that the next start-up lists.
 */
public final class DriverStates {
  private final Storage storage;
  private final StateFile list;
  private Map<DevicePath, StateHistory> histories = new TreeMap<>();

  /**
   * Lists each file before it reads any, as a user may move a damaged one away.
   *
   * @param used whether a kernel has run on this storage before
   */
  public DriverStates(Storage storage, Machine machine, boolean used) throws SetupException {
    this.storage = storage;
    this.list = new StateFile(storage, "drivers").withoutWhich("ctfs makes it again");
    boolean listed = list.exists();
    list.load(DriverStates::decode).forEach(line -> histories.put(line.getKey(), line.getValue()));
    List<DevicePath> driven =
        machine.devices().stream()
            .filter(device -> device.code().isPresent())
            .map(DeviceSpec::path)
            .toList();
    Map<DevicePath, StateHistory> found = new TreeMap<>(histories);
    for (DevicePath node : driven) {
      if (fileOf(node).exists()) {
        found.put(node, StateHistory.STORED);
      } else if (used && !listed) {
        found.put(node, StateHistory.UNKNOWN);
      }
    }
    try {
      if (!listed || !found.equals(histories)) {
        saveList(found);
      }
    } catch (ErrnoException e) {
      throw new SetupException(e.why());
    }
    for (DevicePath node : driven) {
      load(node);
    }
  }

  private static Map.Entry<DevicePath, StateHistory> decode(TextRecord line) throws ErrnoException {
    return Map.entry(
        DevicePath.parse(line.get("path")), Names.parse(StateHistory.class, line.get("state")));
  }

  private StateFile fileOf(DevicePath node) {
    return new StateFile(storage, "driver" + node.text().replace('/', '='), "driver_state")
        .withoutWhich(
            "its driver starts without it; a mirror whose sides differ is failed until you send it"
                + " 'force SIDE'");
  }

  synchronized StateHistory history(DevicePath node) {
    return histories.getOrDefault(node, StateHistory.NEVER_STORED);
  }

  Map<String, String> load(DevicePath node) throws SetupException {
    Map<String, String> pairs = new LinkedHashMap<>();
    fileOf(node)
        .load(record -> Map.entry(record.get("key"), record.get("value")))
        .forEach(pair -> pairs.put(pair.getKey(), pair.getValue()));
    return pairs;
  }

  /** Calls for one node must take turns. */
  void save(DevicePath node, Map<String, String> pairs) throws ErrnoException {
    fileOf(node)
        .save(
            pairs.entrySet().stream()
                .map(
                    pair ->
                        new TextRecord().put("key", pair.getKey()).put("value", pair.getValue()))
                .toList());
    synchronized (this) {
      if (history(node) != StateHistory.STORED) {
        Map<DevicePath, StateHistory> next = new TreeMap<>(histories);
        next.put(node, StateHistory.STORED);
        saveList(next);
      }
    }
  }

  private void saveList(Map<DevicePath, StateHistory> next) throws ErrnoException {
    list.save(
        next.entrySet().stream()
            .map(
                each ->
                    new TextRecord()
                        .put("path", each.getKey().text())
                        .put("state", each.getValue()))
            .toList());
    histories = next;
  }
}
