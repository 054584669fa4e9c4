package io.ctfs.fuse.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.IoErrors;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A cgroup for each contract, which still knows the members when reports have been lost.
 *
 * <p>It lies inside the cgroup that its first member was in, so that the limits there still hold;
 * but never inside another contract's, as contracts do not nest.
 */
final class Cgroups implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Cgroups.class);
  private static final Pattern MOUNT =
      Pattern.compile("(?m)^\\S+ \\S+ \\S+ / (\\S+) rw.* - cgroup2 ");

  /** Only a newline ends the line: a cgroup's name can hold any other character. */
  private static final Pattern MEMBERSHIP = Pattern.compile("(?md)^0::/(.*)$");

  private static final int EVACUATION_ROUNDS = 100;

  private final Path root;
  private final String prefix;
  private final Map<Integer, Path> groups = new HashMap<>();

  /** Those that a crash has left. They stay as they are unless a kernel boots. */
  private final List<Path> leftovers = new ArrayList<>();

  /** Those that a dying process still kept from being removed. */
  private final List<Path> lingering = new ArrayList<>();

  private Cgroups(Path root, String prefix) {
    this.root = root;
    this.prefix = prefix;
  }

  /** Finds cgroup v2, and what a crash has left under this name. */
  static Cgroups open(String name) throws IOException {
    Matcher mount =
        MOUNT.matcher(new String(Files.readAllBytes(Path.of("/proc/self/mountinfo")), UTF_8));
    if (!mount.find()) {
      throw new IOException("no writable cgroup v2 is mounted");
    }
    var cgroups = new Cgroups(Path.of(mount.group(1)), name + "-");
    if (!Files.isWritable(cgroups.root.resolve("cgroup.procs"))) {
      throw new IOException("you cannot write to " + cgroups.root);
    }
    cgroups.findLeftovers(cgroups.root.toFile());
    return cgroups;
  }

  private void findLeftovers(File folder) {
    for (File child :
        Objects.requireNonNullElse(folder.listFiles(File::isDirectory), new File[0])) {
      findLeftovers(child);
      if (child.getName().startsWith(prefix)) {
        leftovers.add(child.toPath());
      }
    }
  }

  /** Keeps the leftovers of these contracts, and clears the others. */
  void takeOver(Set<Integer> contracts) {
    Map<String, Integer> byName = new HashMap<>();
    contracts.forEach(contract -> byName.put(prefix + contract, contract));
    for (Path group : leftovers) {
      Integer contract = byName.remove(group.getFileName().toString());
      if (contract == null) {
        evacuate(group);
      } else {
        groups.put(contract, group);
        leave(group);
      }
    }
    leftovers.clear();
  }

  /** If a member has started this daemon, its scripts must not be found among the members. */
  private static void leave(Path group) {
    int daemon = (int) ProcessHandle.current().pid();
    try {
      if (processesIn(group).contains(daemon)) {
        move(daemon, group.resolveSibling(""));
      }
    } catch (IOException e) {
      LOG.warn("cannot leave the cgroup {}: {}", group, IoErrors.words(e));
    }
  }

  /** Moves a process in. Returns false if it has gone, or cannot be moved. */
  boolean place(int pid, int contract) {
    try {
      Path group = groups.get(contract);
      if (group == null) {
        group = Files.createDirectory(homeOf(pid).resolve(prefix + contract));
        groups.put(contract, group);
      }
      move(pid, group);
      return true;
    } catch (IOException e) {
      LOG.debug("cannot put process {} in the cgroup of contract {}", pid, contract, e);
      return false;
    }
  }

  private Path homeOf(int pid) throws IOException {
    Matcher membership =
        MEMBERSHIP.matcher(
            new String(Files.readAllBytes(Path.of("/proc/" + pid + "/cgroup")), UTF_8));
    Path home = root.resolve(membership.find() ? membership.group(1) : "").normalize();
    if (!home.startsWith(root)) {
      throw new IOException("it is outside our cgroup namespace");
    }
    return !home.equals(root) && home.getFileName().toString().startsWith(prefix)
        ? home.resolveSibling("")
        : home;
  }

  private static void move(int pid, Path group) throws IOException {
    Files.writeString(
        group.resolve("cgroup.procs"), Integer.toString(pid), StandardOpenOption.WRITE);
  }

  List<Integer> processesOf(int contract) {
    return Optional.ofNullable(groups.get(contract)).map(Cgroups::processesIn).orElse(List.of());
  }

  private static List<Integer> processesIn(Path group) {
    try {
      return Files.readAllLines(group.resolve("cgroup.procs")).stream()
          .map(Integer::valueOf)
          .filter(pid -> pid > 0)
          .toList();
    } catch (IOException gone) {
      return List.of();
    }
  }

  void remove(int contract) {
    Optional.ofNullable(groups.remove(contract)).ifPresent(lingering::add);
  }

  void retryRemovals() {
    lingering.removeIf(Cgroups::tryRemove);
  }

  private static boolean tryRemove(Path group) {
    return group.toFile().delete() || !Files.exists(group);
  }

  /** Returns its processes to where they came from, and removes it. */
  private static void evacuate(Path group) {
    for (int round = 0; round < EVACUATION_ROUNDS; round++) {
      for (int pid : processesIn(group)) {
        try {
          move(pid, group.resolveSibling(""));
        } catch (IOException gone) {
          // It has exited meanwhile.
        }
      }
      if (tryRemove(group)) {
        return;
      }
    }
    LOG.warn("cannot remove the cgroup {}", group);
  }

  @Override
  public void close() {
    Stream.concat(groups.values().stream(), lingering.stream()).forEach(Cgroups::evacuate);
    groups.clear();
    lingering.clear();
  }
}
