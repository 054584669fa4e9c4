package io.ctfs.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a mount shows, as lines that start with a file's name and go on with words about it. */
final class MountListing {
  private MountListing() {}

  /** The released lines for which no current line has the same name and at least their words. */
  static List<String> missing(List<String> released, List<String> current) {
    List<List<String>> offered = current.stream().map(MountListing::words).toList();
    return released.stream()
        .filter(
            line -> {
              List<String> wanted = words(line);
              return offered.stream()
                  .noneMatch(has -> has.get(0).equals(wanted.get(0)) && has.containsAll(wanted));
            })
        .toList();
  }

  /** Each record of a file that has one a line. */
  static List<String> records(Mount mount, String file) throws IOException {
    return Files.readAllLines(mount.point.resolve(file)).stream()
        .map(record -> file + " " + record)
        .toList();
  }

  /** The nodes and minors, less the count of opens, which lags behind a close. */
  static List<String> devices(Mount mount) throws IOException {
    return Stream.concat(
            records(mount, "ctfs/nodes").stream(), records(mount, "ctfs/minors").stream())
        .map(line -> line.replaceFirst(" opens=\\d+", ""))
        .toList();
  }

  /** The devices of a fresh sample machine; and after some use, each file with its keys. */
  static List<String> filesAndKeys(Mount mount) throws IOException {
    List<String> lines = new ArrayList<>(devices(mount));
    try (var template = new RandomAccessFile(mount.path("contract/device/template"), "rw");
        var bundle = new RandomAccessFile(mount.path("contract/device/bundle"), "r");
        var faults = new RandomAccessFile(mount.path("fm/events"), "r")) {
      template.write(("minor " + Mount.DISK + ":a\ncreate\n").getBytes(UTF_8));
      mount.change(Mount.DISK, "degrade");
      lines.add("contract/device/bundle " + keys(bundle.readLine()));
      mount.ok("ctfs", "inject", "--wait", "ereport.io.scsi.disk.predictive-failure", "c3t0d0s0");
      lines.add("fm/events " + keys(faults.readLine()));
      list(mount, mount.point, lines);
    }
    return lines;
  }

  /** Uses a fresh sample machine, and lists the keys of all the JSON that the commands write. */
  static List<String> jsonKeys(Mount mount) {
    return mount.ok(Host.PYTHON, Host.script("json_keys.py"), mount.path("")).lines().toList();
  }

  /** Does not look at the files of other processes, which may be gone by then. */
  private static void list(Mount mount, Path folder, List<String> lines) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.sorted().toList()) {
        String name = mount.point.relativize(file).toString();
        if (name.matches("proc/\\d+")) {
          continue;
        }
        if (Files.isDirectory(file, LinkOption.NOFOLLOW_LINKS)) {
          lines.add(name + " directory");
          list(mount, file, lines);
        } else {
          lines.add((name + " " + describe(file, name)).strip());
        }
      }
    }
  }

  private static String describe(Path file, String name) throws IOException {
    if (name.matches("(dev|contract/all)/.*")) {
      return "link=" + Files.readSymbolicLink(file);
    } else if (name.matches(".*(ctl|events|bundle|logtail|process/latest|:\\w+)")) {
      // These have no records, or would wait for one.
      return "";
    }
    return keys(Files.readString(file));
  }

  private static String keys(String records) {
    Set<String> keys =
        words(records).stream()
            .map(pair -> pair.substring(0, pair.indexOf('=') + 1))
            .collect(Collectors.toCollection(TreeSet::new));
    return String.join(" ", keys);
  }

  private static List<String> words(String text) {
    return List.of(text.strip().split("\\s+", -1));
  }
}
