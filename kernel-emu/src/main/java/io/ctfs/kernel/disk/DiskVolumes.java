package io.ctfs.kernel.disk;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.BiFunction;

/**
 * Does to the volumes of a machine what {@link WriteCaches} does to its caches. Its methods need
 * the kernel's lock.
 */
final class DiskVolumes {
  private final Callouts callouts;
  private final Journal journal;
  private final Mending mending;
  private final Map<Minor, VolumeOnDisk> volumes = new LinkedHashMap<>();

  DiskVolumes(Callouts callouts, Journal journal, Mending mending) {
    this.callouts = callouts;
    this.journal = journal;
    this.mending = mending;
  }

  void add(Minor minor, VolumeOnDisk volume) {
    volumes.put(minor, volume);
  }

  /** The disks with volumes whose I/O a rule on this node would see. */
  List<DevInfo> reachedFrom(DevInfo top) {
    return volumes.keySet().stream()
        .map(Minor::node)
        .distinct()
        .filter(
            disk ->
                top.path().covers(disk.path())
                    || disk.spec().paths().stream().anyMatch(top.path()::covers))
        .toList();
  }

  Completion ruleAdded(DevInfo top) {
    return order(reachedFrom(top), (minor, volume) -> volume.orderFreshReads());
  }

  Completion flush(List<DevInfo> nodes) {
    return order(
        nodes,
        (minor, volume) -> {
          mending.settleAll(minor, true);
          return volume.orderSync();
        });
  }

  /** Each volume tosses coins of its own. */
  Completion lose(List<DevInfo> nodes, CacheLoss loss, long seed) {
    var seeds = new SplittableRandom(seed);
    return order(
        nodes,
        (minor, volume) -> {
          mending.settleAll(minor, loss.keep() == Keep.ALL);
          return volume.orderCrash(loss.asCrash(seeds.nextLong()));
        });
  }

  void describe(DevInfo node, TextRecord status) {
    List<Minor> own = minorsOf(List.of(node));
    if (!own.isEmpty()) {
      status.put(
          "pending",
          own.stream().map(volumes::get).mapToLong(v -> requireNonNull(v).pendingChanges()).sum());
    }
  }

  /** In the node's own lane, so that a change of the node is not over before its order is. */
  private Completion order(
      List<DevInfo> nodes, BiFunction<Minor, VolumeOnDisk, KernelLock.Action> give) {
    List<Completion> started = new ArrayList<>();
    for (Minor minor : minorsOf(nodes)) {
      KernelLock.Action order = give.apply(minor, requireNonNull(volumes.get(minor)));
      Completion done = callouts.run(minor.node(), Callouts.Kind.CACHE, order);
      done.onFailure(failure -> journal.announce(minor.node().path().text(), failure.why()));
      started.add(done);
    }
    return Completion.all(started);
  }

  private List<Minor> minorsOf(List<DevInfo> nodes) {
    return volumes.isEmpty()
        ? List.of()
        : nodes.stream()
            .flatMap(node -> node.minors().values().stream())
            .filter(volumes::containsKey)
            .toList();
  }
}
