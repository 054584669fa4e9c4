package io.ctfs.fuse.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Finds the block devices whose data ends up in a file of some mount. */
public final class LoopDevices {
  private static final Path BLOCK = Path.of("/sys/class/block");
  private static final Duration LISTING = Duration.ofSeconds(3);

  /**
   * A block device.
   *
   * @param number its major and minor numbers, as in {@code 7:0}
   * @param backing the file of the mount that lies at the bottom
   * @param loop the loop device that has that file open, which may be this device itself
   */
  public record Device(Path node, String number, String backing, Path loop) {}

  private record Loop(String name, String backing, Optional<String> backingDevice) {}

  private LoopDevices() {}

  /**
   * The loop devices on a mount's files, with their partitions and whatever is stacked on those.
   * Each comes before those that it lies on.
   */
  public static List<Device> on(MountTable.Mount mount) {
    Map<String, String> backings = backings();
    Optional<Map<String, String>> numbers =
        backings.isEmpty() ? Optional.empty() : backingDevices();
    List<Loop> loops = loops(backings, numbers.orElse(Map.of()));
    // Every 'ctfs run' has a /system. So there a path counts only for want of losetup, and not for
    // a
    // device that we may not ask, which is somebody else's.
    boolean pathCounts = numbers.isEmpty() || !mount.point().equals(Path.of("/system"));
    List<Device> found = new ArrayList<>();
    for (Loop loop : loops) {
      // Two mounts can have one path in different namespaces, so the number is better.
      if (loop.backingDevice()
          .map(mount.device()::equals)
          .orElse(pathCounts && loop.backing().startsWith(mount.point() + "/"))) {
        addWithAllAbove(loop.name(), loop, loops, found);
      }
    }
    return found;
  }

  private static void addWithAllAbove(
      String name, Loop bottom, List<Loop> loops, List<Device> found) {
    Path folder = BLOCK.resolve(name);
    Optional<String> number = read(folder.resolve("dev"));
    if (number.isEmpty() || found.stream().anyMatch(known -> known.number().equals(number.get()))) {
      return;
    }
    Stream.of(
            list(folder).filter(entry -> Files.exists(folder.resolve(entry).resolve("partition"))),
            list(folder.resolve("holders")),
            loops.stream().filter(loop -> loop.backingDevice().equals(number)).map(Loop::name))
        .flatMap(names -> names)
        .forEach(above -> addWithAllAbove(above, bottom, loops, found));
    found.add(
        new Device(
            Path.of("/dev", name), number.get(), bottom.backing(), Path.of("/dev", bottom.name())));
  }

  /** The files behind all of Linux's loop devices, by device. Unlike {@link #on}, this is quick. */
  public static Map<String, String> backings() {
    Map<String, String> backings = new TreeMap<>();
    list(BLOCK)
        .forEach(
            name ->
                read(BLOCK.resolve(name).resolve("loop/backing_file"))
                    .ifPresent(backing -> backings.put(name, backing)));
    return backings;
  }

  private static List<Loop> loops(Map<String, String> backings, Map<String, String> devices) {
    return backings.entrySet().stream()
        .map(
            loop ->
                new Loop(
                    loop.getKey(),
                    loop.getValue(),
                    Optional.ofNullable(devices.get(loop.getKey()))))
        .toList();
  }

  /** Only those whom the loop device's node lets in can learn this. Empty without losetup. */
  private static Optional<Map<String, String>> backingDevices() {
    try {
      return Optional.of(
          Pattern.compile("(?m)^/dev/(loop\\d+) +(\\d+:\\d+)")
              .matcher(SystemTool.run(LISTING, "losetup", "-n", "-l", "-O", "NAME,BACK-MAJ:MIN"))
              .results()
              .collect(
                  Collectors.toMap(row -> row.group(1), row -> row.group(2), (one, same) -> one)));
    } catch (IOException unavailable) {
      return Optional.empty();
    }
  }

  private static Stream<String> list(Path folder) {
    return Stream.ofNullable(folder.toFile().list()).flatMap(Stream::of);
  }

  private static Optional<String> read(Path file) {
    try {
      return Optional.of(new String(Files.readAllBytes(file), UTF_8).strip());
    } catch (IOException none) {
      return Optional.empty();
    }
  }
}
