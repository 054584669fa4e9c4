package io.ctfs.fuse.daemon;

import io.ctfs.fuse.linux.LoopDevices;
import io.ctfs.fuse.linux.MountInfo;
import io.ctfs.fuse.linux.SystemTool;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.Visible;
import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Syncs the file systems that Linux has mounted on a mount's minors, before that mount goes. What
 * programs have written to them lies in the page cache until then, and would be lost without a
 * word.
 */
final class DependentFileSystems {
  private static final Duration LONGEST_SYNC = Duration.ofSeconds(60);

  /**
   * Where a file system is mounted.
   *
   * @param reach the path by which we get there, which differs for another mount namespace
   */
  private record Place(MountInfo.Entry mount, Path reach) {
    boolean isInOurNamespace() {
      return reach.equals(mount.point());
    }

    String describe() {
      return "the %s file system at %s%s"
          .formatted(
              mount.type(), mount.point(), isInOurNamespace() ? "" : " in another mount namespace");
    }
  }

  private DependentFileSystems() {}

  /** Gives one warning for each. The mount must still be answering. */
  static void sync(MountTable.Mount mount, Consumer<String> warnings) {
    List<LoopDevices.Device> devices = LoopDevices.on(mount);
    List<Place> places = places(!devices.isEmpty());
    for (Place place : places) {
      // Such as fuse2fs, which needs no loop device.
      String source = place.mount().source();
      if (place.isInOurNamespace() && source.startsWith(mount.point() + "/")) {
        Optional<String> failure =
            syncAt(place)
                .or(
                    () ->
                        Optional.of("the program that serves it may still hold some of its data"));
        warn(place.describe() + " lies on " + source, failure, warnings);
      }
    }
    for (LoopDevices.Device device : devices) {
      Optional<Place> place = places.stream().filter(found -> isOn(found, device)).findFirst();
      Optional<String> failure = place.flatMap(DependentFileSystems::syncAt);
      // This also reaches a file system that is hidden, or has been unmounted lazily.
      boolean flushed = attempt("blockdev", "--flushbufs", device.node().toString()).isEmpty();
      if (place.isPresent()) {
        warn(
            "%s lies on %s, through %s"
                .formatted(place.get().describe(), device.backing(), device.node()),
            failure,
            warnings);
      } else {
        warn(
            device.node() + " lies on " + device.backing(),
            flushed ? Optional.empty() : attempt("sync", device.node().toString()),
            warnings);
      }
    }
  }

  /** btrfs gives its mounts device numbers of their own. */
  private static boolean isOn(Place place, LoopDevices.Device device) {
    return place.mount().device().equals(device.number())
        || (place.mount().type().equals("btrfs")
            && place.mount().source().equals(device.node().toString()));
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

  private static Optional<String> syncAt(Place place) {
    return attempt("sync", "--file-system", "--", place.reach().toString());
  }

  /** Returns why it failed, if it did. */
  private static Optional<String> attempt(String... command) {
    try {
      SystemTool.run(LONGEST_SYNC, command);
      return Optional.empty();
    } catch (IOException e) {
      return Optional.of(IoErrors.words(e));
    }
  }

  /** Those of our own mount namespace come first. */
  private static List<Place> places(boolean inAllNamespaces) {
    List<Place> places = new ArrayList<>();
    Set<Path> namespaces = new HashSet<>();
    Stream<String> others =
        inAllNamespaces
            ? ProcessHandle.allProcesses().map(other -> "" + other.pid())
            : Stream.empty();
    for (String name : Stream.concat(Stream.of("self"), others).toList()) {
      Path process = Path.of("/proc", name);
      try {
        if (namespaces.add(Files.readSymbolicLink(process.resolve("ns/mnt")))) {
          String root = name.equals("self") ? "" : process + "/root";
          for (MountInfo.Entry mount : MountInfo.of(process)) {
            places.add(new Place(mount, Path.of(root + mount.point())));
          }
        }
      } catch (IOException goneOrPrivate) {
        // Its file systems are synced through their devices.
      }
    }
    return places;
  }
}
