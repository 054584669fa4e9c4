package io.ctfs.fuse.process.connector;

import io.ctfs.fuse.linux.Cgroup;
import io.ctfs.fuse.process.Boundaries;
import io.ctfs.kernel.base.ErrnoException;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A cgroup for each contract. One is ours only if we have made it and have its id on record.
 *
 * <p>It lies inside the cgroup that its first member was in, which is its home, so the limits there
 * still hold. It never lies inside another contract's, as contracts do not nest. A member that is
 * anywhere but in that home has been put under other limits, and stays there.
 */
final class ContractCgroups implements Boundaries, AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ContractCgroups.class);
  private static final int EVACUATION_ROUNDS = 100;

  private final Path root;
  private final String instance;
  private final CgroupRecord record;
  private final CgroupMover mover;

  /** After a clean stop the cgroup has gone, but its entry still says where its home was. */
  private final Map<Integer, Cgroup> byContract = new HashMap<>();

  private final Set<Cgroup> ours = new HashSet<>();

  /** Those that are no longer needed, and could not yet be removed. */
  private final List<CgroupRecord.Entry> lingering = new ArrayList<>();

  ContractCgroups(Path root, String instance, CgroupRecord record, CgroupMover mover) {
    this.root = root;
    this.instance = instance;
    this.record = record;
    this.mover = mover;
  }

  @Override
  public void takeOver(Set<Integer> contracts) {
    for (CgroupRecord.Entry left : record.left().orElseGet(() -> unrecorded(contracts))) {
      Cgroup cgroup = left.cgroup();
      if (cgroup.id() == 0) {
        // The crash came before any process was put in it.
        Cgroup.ownedAt(cgroup.path()).ifPresent(Cgroup::remove);
      } else if (contracts.contains(left.contract())) {
        keep(left.contract(), cgroup);
        leave(cgroup);
      } else if (!evacuate(cgroup)) {
        lingering.add(left);
      }
    }
    try {
      record.rewrite(entries());
    } catch (ErrnoException e) {
      LOG.warn(e.why());
    }
  }

  /**
   * Release 0.1.0 kept no record. What its crash has left is known by its name together with its
   * owner, since no user can make a cgroup that root owns.
   */
  private List<CgroupRecord.Entry> unrecorded(Set<Integer> contracts) {
    Map<String, Integer> byName = new HashMap<>();
    contracts.forEach(contract -> byName.put(nameOf(contract), contract));
    List<CgroupRecord.Entry> found = new ArrayList<>();
    Queue<File> folders = new ArrayDeque<>(List.of(root.toFile()));
    while (!byName.isEmpty() && !folders.isEmpty()) {
      File folder = folders.remove();
      Optional<Cgroup> cgroup =
          byName.containsKey(folder.getName()) ? Cgroup.ownedAt(folder.toPath()) : Optional.empty();
      if (cgroup.isPresent()) {
        found.add(
            new CgroupRecord.Entry(
                Objects.requireNonNull(byName.remove(folder.getName())), cgroup.get()));
      }
      Stream.ofNullable(folder.listFiles(File::isDirectory))
          .flatMap(Stream::of)
          .forEach(folders::add);
    }
    return found;
  }

  private void keep(int contract, Cgroup cgroup) {
    Optional.ofNullable(byContract.put(contract, cgroup)).ifPresent(ours::remove);
    ours.add(cgroup);
  }

  /** If a member has started this daemon, its scripts must not be found among the members. */
  private void leave(Cgroup cgroup) {
    int daemon = (int) ProcessHandle.current().pid();
    if (cgroup.processes().contains(daemon)) {
      sendHome(daemon, cgroup);
    }
  }

  private List<CgroupRecord.Entry> entries() {
    List<CgroupRecord.Entry> entries = new ArrayList<>(lingering);
    byContract.forEach((contract, cgroup) -> entries.add(new CgroupRecord.Entry(contract, cgroup)));
    return entries;
  }

  @Override
  public boolean place(int pid, int contract) {
    try {
      long lookedAt = System.nanoTime();
      Path current = Cgroup.pathOf(pid, root);
      Path home = Cgroup.at(current).filter(ours::contains).map(Cgroup::parent).orElse(current);
      Cgroup cgroup = byContract.get(contract);
      if (cgroup != null && !cgroup.parent().equals(home)) {
        return false;
      }
      if (cgroup == null || !cgroup.exists()) {
        cgroup = make(contract, home);
      }
      return current.equals(cgroup.path()) || mover.move(pid, cgroup, lookedAt);
    } catch (IOException | ErrnoException | InvalidPathException e) {
      LOG.debug("cannot put process {} in the cgroup of contract {}", pid, contract, e);
      return false;
    }
  }

  private Cgroup make(int contract, Path home) throws IOException, ErrnoException {
    Path path = home.resolve(nameOf(contract));
    if (Files.exists(path)) {
      path = home.resolve(nameOf(contract) + "." + UUID.randomUUID());
    }
    record.add(new CgroupRecord.Entry(contract, new Cgroup(path, 0)), this::entries);
    Cgroup cgroup = Cgroup.make(path);
    try {
      record.add(new CgroupRecord.Entry(contract, cgroup), this::entries);
    } catch (ErrnoException e) {
      cgroup.remove();
      throw e;
    }
    keep(contract, cgroup);
    return cgroup;
  }

  private String nameOf(int contract) {
    return instance + "-" + contract;
  }

  @Override
  public List<Integer> processesOf(int contract) {
    return Optional.ofNullable(byContract.get(contract)).map(Cgroup::processes).orElse(List.of());
  }

  @Override
  public void remove(int contract) {
    Cgroup cgroup = byContract.remove(contract);
    if (cgroup != null) {
      ours.remove(cgroup);
      lingering.add(new CgroupRecord.Entry(contract, cgroup));
    }
  }

  @Override
  public void retryRemovals() {
    lingering.removeIf(entry -> entry.cgroup().remove());
  }

  /** Returns its processes to its home, and removes it. Returns whether it has gone. */
  private boolean evacuate(Cgroup cgroup) {
    for (int round = 0; round < EVACUATION_ROUNDS; round++) {
      cgroup.processes().forEach(pid -> sendHome(pid, cgroup));
      if (cgroup.remove()) {
        return true;
      }
    }
    LOG.warn(
        "the cgroup {} stays, because a process or another cgroup is still in it", cgroup.path());
    return false;
  }

  private void sendHome(int pid, Cgroup cgroup) {
    try {
      long lookedAt = System.nanoTime();
      Optional<Cgroup> home = Cgroup.at(cgroup.parent());
      if (home.isPresent() && Cgroup.pathOf(pid, root).equals(cgroup.path())) {
        mover.move(pid, home.get(), lookedAt);
      }
    } catch (IOException | InvalidPathException e) {
      LOG.debug("cannot move process {} out of {}", pid, cgroup.path(), e);
    }
  }

  @Override
  public void close() {
    entries().forEach(entry -> evacuate(entry.cgroup()));
    byContract.clear();
    lingering.clear();
  }
}
