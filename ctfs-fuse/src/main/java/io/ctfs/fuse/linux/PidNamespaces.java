package io.ctfs.fuse.linux;

import io.ctfs.kernel.base.BoundedMap;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.process.ZoneHost;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * The PID namespaces below the daemon's own. Each is known by its pid 1, and not by its inode
 * number, which Linux soon gives to another.
 *
 * <p>Reading a process's {@code ns/pid} waits for its exec, which can wait for our flush. So that
 * is done only where the caller may wait. Mostly it is not needed: a parent is always in its
 * child's namespace or in one around that, so an ancestor that is a pid 1 is the init of one of the
 * process's own namespaces.
 */
public final class PidNamespaces implements ZoneHost {
  private static final int SYS_IOCTL = Abi.ofHost().ioctl();
  private static final long NS_GET_PARENT = 0xb702;

  /** Since Linux 6.11. */
  private static final long NS_GET_TGID_FROM_PIDNS = 0x8004b707L;

  /** The walk can be under the kernel's lock, and a user can make a line of any length. */
  private static final int MOST_ANCESTORS = 64;

  private static final Duration LATELY = Duration.ofSeconds(1);

  private final Libc libc = Libc.get();

  /** The last init that was found for the name of a namespace. It is checked at each use. */
  private final Map<String, Integer> initByName = BoundedMap.forgettingUnused(1024);

  /** Processes that were in a namespace when last seen. It is only a hint. */
  private final Map<Integer, Boolean> inside = BoundedMap.forgettingUnused(16_384);

  /** The pids of children that may be gone by the time that the kernel asks. */
  private final Map<Integer, List<Integer>> newborn = BoundedMap.forgettingUnused(16_384);

  private volatile long askedAt = System.nanoTime() - LATELY.toNanos();

  /** Without the first, which is the pid in the daemon's namespace. */
  public static List<Integer> innerPids(ProcStatus status) {
    List<Integer> all = status.numbers("NStgid");
    return all.subList(1, all.size());
  }

  /** A process that is reaped during the read has 0 for its pids. */
  private static Optional<List<Integer>> read(int pid) {
    return ProcFs.status(pid).map(PidNamespaces::innerPids).filter(inner -> !inner.contains(0));
  }

  /** Notes a process whose children's pids will be asked for, if it is in a namespace. */
  public void expectChildrenOf(int pid) {
    if (read(pid).filter(inner -> !inner.isEmpty()).isPresent()) {
      inside.put(pid, true);
    }
  }

  /** For a source that holds each child at its birth: reads its pids while it cannot have gone. */
  public void born(int parent, int child) {
    newborn.remove(child);
    inside.remove(child);
    if (inside.get(parent) != null) {
      read(child)
          .filter(inner -> !inner.isEmpty())
          .ifPresent(
              inner -> {
                newborn.put(child, inner);
                inside.put(child, true);
              });
    }
  }

  /** Whether the pids of a process in a namespace, or of one that had gone, were just asked for. */
  public boolean wasAskedLately() {
    return System.nanoTime() - askedAt < LATELY.toNanos();
  }

  @Override
  public Optional<List<Integer>> innerPids(int pid) {
    Optional<List<Integer>> atBirth = Optional.ofNullable(newborn.remove(pid));
    Optional<List<Integer>> inner = read(pid).or(() -> atBirth);
    if (inner.filter(List::isEmpty).isEmpty()) {
      askedAt = System.nanoTime();
      inner.ifPresent(found -> inside.put(pid, true));
    }
    return inner;
  }

  @Override
  public List<Integer> inits(int pid, boolean mayWait) {
    Optional<ProcStatus> status = ProcFs.status(pid);
    int depth = status.map(found -> innerPids(found).size()).orElse(0);
    List<Integer> inits = new ArrayList<>(Collections.nCopies(depth, 0));
    for (int steps = 0; status.isPresent() && steps < MOST_ANCESTORS; steps++) {
      List<Integer> inner = innerPids(status.get());
      if (inner.isEmpty() || inner.size() > depth) {
        break;
      }
      depth = inner.size();
      if (isInit(inner, depth)) {
        inits.set(depth - 1, status.get().number("Tgid", 0));
      }
      status = inits.contains(0) ? ProcFs.status(status.get().number("PPid", 0)) : Optional.empty();
    }
    if (mayWait && inits.contains(0)) {
      fillInByName(pid, inits);
    }
    return inits;
  }

  private static boolean isInit(List<Integer> inner, int depth) {
    return inner.size() == depth && inner.get(depth - 1) == 1;
  }

  /** While a namespace is open, no other can have its name or that of one around it. */
  private void fillInByName(int pid, List<Integer> inits) {
    int namespace = open(pid);
    for (int depth = inits.size(); depth > 0 && namespace >= 0; depth--) {
      if (inits.get(depth - 1) == 0) {
        inits.set(depth - 1, initOf(namespace, depth));
      }
      int parent = depth == 1 ? -1 : ioctl(namespace, NS_GET_PARENT, 0);
      libc.close(namespace);
      namespace = parent;
    }
  }

  private int initOf(int namespace, int depth) {
    int told = ioctl(namespace, NS_GET_TGID_FROM_PIDNS, 1);
    return told > 0 || Libc.failedWith(Errno.ESRCH)
        ? Math.max(told, 0)
        : searchInit(namespace, depth);
  }

  private int searchInit(int namespace, int depth) {
    Optional<String> name = link("self/fd/" + namespace);
    if (name.isEmpty()) {
      return 0;
    }
    Optional<Integer> init =
        Optional.ofNullable(initByName.get(name.get()))
            .filter(pid -> isInitOf(name, depth, pid))
            .or(
                () ->
                    ProcFs.processes().stream()
                        .filter(pid -> isInitOf(name, depth, pid))
                        .findFirst());
    init.ifPresent(found -> initByName.put(name.get(), found));
    return init.orElse(0);
  }

  private static boolean isInitOf(Optional<String> name, int depth, int pid) {
    return read(pid).filter(inner -> isInit(inner, depth)).isPresent()
        && link(pid + "/ns/pid").equals(name);
  }

  @Override
  public OptionalInt find(int init, int innerPid) {
    OptionalInt process = processOfThread(init, innerPid);
    int depth = read(init).map(List::size).orElse(0);
    return process.stream().filter(pid -> hasPid(pid, depth, innerPid)).findFirst();
  }

  /**
   * The process that has a thread with this id in the namespace of another. Before Linux 6.11 only
   * a first thread is found. It waits if the other is in an exec.
   */
  public OptionalInt processOfThread(int resident, int innerId) {
    int namespace = open(resident);
    if (namespace >= 0) {
      int pid = ioctl(namespace, NS_GET_TGID_FROM_PIDNS, innerId);
      boolean answered = pid > 0 || Libc.failedWith(Errno.ESRCH);
      libc.close(namespace);
      if (answered) {
        return pid > 0 ? OptionalInt.of(pid) : OptionalInt.empty();
      }
    }
    return search(resident, innerId);
  }

  private OptionalInt search(int resident, int innerPid) {
    List<Integer> around = inits(resident, /* mayWait= */ true);
    if (around.isEmpty() || around.contains(0)) {
      return OptionalInt.empty();
    }
    return ProcFs.processes().stream()
        .filter(pid -> hasPid(pid, around.size(), innerPid))
        .filter(pid -> inits(pid, /* mayWait= */ true).containsAll(around))
        .mapToInt(Integer::intValue)
        .findFirst();
  }

  private static boolean hasPid(int pid, int depth, int innerPid) {
    return read(pid)
        .filter(inner -> depth > 0 && inner.size() >= depth && inner.get(depth - 1) == innerPid)
        .isPresent();
  }

  private int open(int pid) {
    return libc.open(Libc.path(Path.of("/proc/" + pid + "/ns/pid")), Libc.O_CLOEXEC, 0);
  }

  private int ioctl(int namespace, long request, int argument) {
    return (int) libc.syscall(SYS_IOCTL, namespace, request, argument, 0, 0);
  }

  private static Optional<String> link(String file) {
    try {
      return Optional.of(Files.readSymbolicLink(Path.of("/proc", file)).toString());
    } catch (IOException hidden) {
      return Optional.empty();
    }
  }
}
