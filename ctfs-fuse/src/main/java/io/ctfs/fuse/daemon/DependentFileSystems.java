package io.ctfs.fuse.daemon;

import io.ctfs.fuse.daemon.MountSearch.Place;
import io.ctfs.fuse.linux.LoopDevices;
import io.ctfs.fuse.linux.SystemTool;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.Visible;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.text.Numbers;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Syncs the file systems that Linux has mounted on a mount's minors, before that mount goes. What
 * programs have written to them lies in the page cache until then, and would be lost without a
 * word.
 */
final class DependentFileSystems {
  private static final Duration LONGEST_SYNC = Duration.ofSeconds(60);
  private static final int SYNCS_PER_DEVICE = 2;

  /** For all that only name a minor as their source, which any user's FUSE mount can do. */
  private static final Duration LONGEST_FOR_NAMED = Duration.ofSeconds(10);

  /** See {@link SystemTool#run}. */
  interface Tool {
    void run(Duration limit, String... command) throws IOException;
  }

  private final List<LoopDevices.Device> devices;
  private final Map<LoopDevices.Device, Place> places;

  /** Such as fuse2fs, which needs no loop device. */
  private final List<Place> named;

  private final Tool tool;
  private final LongSupplier nanos;

  DependentFileSystems(
      MountTable.Mount mount,
      List<LoopDevices.Device> devices,
      MountSearch search,
      Tool tool,
      LongSupplier nanos) {
    this.devices = devices;
    // One that is not found is synced through its device.
    this.places = search.find(devices, DependentFileSystems::isOn);
    this.named =
        search.own().stream()
            .filter(place -> place.mount().source().startsWith(mount.point() + "/"))
            .toList();
    this.tool = tool;
    this.nanos = nanos;
  }

  static DependentFileSystems of(MountTable.Mount mount) {
    return new DependentFileSystems(
        mount, LoopDevices.on(mount), new MountSearch(), SystemTool::run, System::nanoTime);
  }

  /** How long it can take to find and sync them. */
  Duration longestSync() {
    return devices.isEmpty() && named.isEmpty()
        ? Duration.ZERO
        : LONGEST_SYNC
            .multipliedBy((long) SYNCS_PER_DEVICE * devices.size())
            .plus(LONGEST_FOR_NAMED)
            .plus(MountSearch.LONGEST);
  }

  /** Gives one warning for each. The mount must still be answering. */
  void sync(Consumer<String> warnings) {
    devices.forEach(device -> sync(device, warnings));
    long deadline = nanos.getAsLong() + LONGEST_FOR_NAMED.toNanos();
    for (Place place : named) {
      Duration left = Duration.ofMillis(Duration.ofNanos(deadline - nanos.getAsLong()).toMillis());
      String failure =
          left.isNegative() || left.isZero()
              ? "others have used up the " + Numbers.format(LONGEST_FOR_NAMED) + " that they share"
              : syncAt(place, left)
                  .orElse("the program that serves it may still hold some of its data");
      warn(place.describe() + " lies on " + place.mount().source(), Optional.of(failure), warnings);
    }
  }

  private void sync(LoopDevices.Device device, Consumer<String> warnings) {
    String node = device.node().toString();
    Optional<Place> place = Optional.ofNullable(places.get(device));
    Optional<String> failure = place.flatMap(found -> syncAt(found, LONGEST_SYNC));
    // This also reaches a file system that is hidden, or has been unmounted lazily.
    boolean flushed = attempt(LONGEST_SYNC, "blockdev", "--flushbufs", node).isEmpty();
    if (place.isPresent()) {
      warn(
          "%s lies on %s, through %s".formatted(place.get().describe(), device.backing(), node),
          failure,
          warnings);
    } else {
      warn(
          node + " lies on " + device.backing(),
          flushed ? Optional.empty() : attempt(LONGEST_SYNC, "sync", node),
          warnings);
    }
  }

  /** btrfs gives its mounts device numbers of their own. */
  static boolean isOn(MountTable.Entry mount, LoopDevices.Device device) {
    return mount.device().equals(device.number())
        || (mount.type().equals("btrfs") && mount.source().equals(device.node().toString()));
  }

  private static void warn(String what, Optional<String> failure, Consumer<String> warnings) {
    warnings.accept(
        Visible.of(
            what
                + failure
                    .map(why -> ", and could not be synced (" + why + ")")
                    .orElse("; it has been synced, but will get I/O errors from here on")
                + ". Unmount or detach it before ctfs."));
  }

  private Optional<String> syncAt(Place place, Duration limit) {
    return attempt(limit, "sync", "--file-system", "--", place.reach().toString());
  }

  /** Returns why it failed, if it did. */
  private Optional<String> attempt(Duration limit, String... command) {
    try {
      tool.run(limit, command);
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of(IoErrors.words(e));
    }
  }
}
