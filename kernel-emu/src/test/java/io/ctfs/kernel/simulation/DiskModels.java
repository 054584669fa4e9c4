package io.ctfs.kernel.simulation;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.machine.MinorPath;
import io.ctfs.kernel.simulation.Transcript.Sight;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A {@link DiskModel} for each minor of each disk that has been in the machine. They follow what
 * happens to the hardware, and outlive each kernel.
 */
final class DiskModels implements DeviceTree.Listener {
  private static final Pattern POWER_CUT =
      Pattern.compile("(\\S+) loses its power: keep=(\\w+)(?: sector=(\\d+))?.*");

  private record Disk(MinorPath slot, String devid) {}

  private final Transcript transcript;
  private final Map<Disk, DiskModel> models = new LinkedHashMap<>();
  private final Set<DevInfo> cached = new HashSet<>();
  private final Map<DevInfo, Integer> cuts = new HashMap<>();
  private int lastValue;

  DiskModels(Transcript transcript) {
    this.transcript = transcript;
  }

  /** Follows a new kernel. */
  void follow(Boot boot) {
    cached.clear();
    cuts.clear();
    boot.tree.listen(this);
    boot.followJournal(
        entry -> {
          Matcher cut = POWER_CUT.matcher(entry.message());
          if (cut.matches()) {
            int sector = cut.group(3) == null ? 512 : Integer.parseInt(cut.group(3));
            boot.node(cut.group(1))
                .orElseThrow()
                .subtree()
                .forEach(n -> cut(n, cut.group(2), sector));
          }
        });
  }

  DiskModel of(Minor minor) {
    return models.computeIfAbsent(
        new Disk(minor.path(), minor.node().devid()), disk -> new DiskModel());
  }

  private List<DiskModel> of(DevInfo node) {
    return node.minors().values().stream().map(this::of).toList();
  }

  /** A value that no recent write has had. */
  int nextValue() {
    lastValue = lastValue % 255 + 1;
    return lastValue;
  }

  boolean isCached(DevInfo node) {
    return cached.contains(node);
  }

  void setCache(DevInfo top, boolean on) {
    for (DevInfo node : top.subtree()) {
      if (on) {
        cached.add(node);
      } else if (cached.remove(node)) {
        of(node).forEach(DiskModel::flushSoon);
      }
    }
  }

  /** How often the node has lost its power, under this kernel. */
  int cuts(DevInfo node) {
    return cuts.getOrDefault(node, 0);
  }

  private void cut(DevInfo node, String keep, int sector) {
    cuts.merge(node, 1, Integer::sum);
    for (DiskModel model : of(node)) {
      switch (keep) {
        case "all" -> model.flushSoon();
        case "random" -> model.loseSomeOfCache(sector);
        default -> {
          if (model.loseCache()) {
            transcript.saw(Sight.UNFLUSHED_WRITE_LOST);
          }
        }
      }
    }
  }

  @Override
  public void serviceChanged(DevInfo node) {
    if (node.is(DeviceFlag.REMOVED)) {
      of(node).forEach(DiskModel::loseCache);
    } else if (node.is(DeviceFlag.OFFLINE)) {
      of(node).forEach(DiskModel::flushSoon);
    }
  }

  /** All background work has been done. */
  void settle() {
    models.values().forEach(DiskModel::settle);
  }

  void stop(boolean clean) {
    for (DiskModel model : models.values()) {
      if (clean) {
        model.settle();
        model.flush(DiskModel.Range.ALL);
      }
      model.crash();
    }
  }
}
