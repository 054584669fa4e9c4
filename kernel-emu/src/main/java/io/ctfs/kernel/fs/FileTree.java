package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOENT;
import static io.ctfs.kernel.base.Errno.ENOTDIR;
import static io.ctfs.kernel.base.Errno.EPERM;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.contract.Contracts;
import io.ctfs.kernel.process.Zones;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/** The system calls that take a path. Paths start at the top of the mount. Safe from any thread. */
public final class FileTree {
  /** An open file keeps its opener's groups, and Linux allows 65536. Those beyond these count. */
  private static final int FREE_GROUPS = 256;

  private static final int GROUP_BYTES = 24;
  private static final Pattern NUMBERED = Pattern.compile("/[0-9]");

  /** Stands for any caller of zone 0, in a lookup. */
  private static final Caller ZONE_0 = new Caller(new ThreadId(0, 0), "unknown", -1, -1, Set.of());

  private final KernelLock lock;
  private final Journal journal;
  private final Limits limits;
  private final Quotas quotas;
  private final Contracts contracts;
  private final Zones zones;
  private final Directory root;

  public FileTree(
      KernelLock lock, Journal journal, Limits limits, Instant boot, Subsystems subsystems) {
    this.lock = lock;
    this.journal = journal;
    this.limits = limits;
    this.quotas = Quotas.of(limits, subsystems.privileges());
    this.contracts = subsystems.contracts();
    this.zones = subsystems.processes().zones();
    this.root = subsystems.layOut(Times.at(boot));
  }

  /** lstat(2). */
  public Attributes attributes(Request request, String path) throws ErrnoException {
    Node node = lookUp(request, path);
    return lock.call(node::attributes);
  }

  /** Whether zone 0 has this name. */
  public boolean exists(String path) {
    try {
      lock.call(() -> resolve(ZONE_0, path, false));
      return true;
    } catch (ErrnoException e) {
      return e.errno() != ENOENT;
    }
  }

  /** The caller is identified only for a name that some zone may lack. */
  private Node lookUp(Request request, String path) throws ErrnoException {
    Caller caller =
        NUMBERED.matcher(path).find() && !request.isFromZone0() ? identify(request) : ZONE_0;
    Node node = lock.call(() -> resolve(caller, path, false));
    node.confirm(lock);
    return node;
  }

  private Caller identify(Request request) throws ErrnoException {
    return zones.place(lock, request.caller());
  }

  public String readLink(Request request, String path) throws ErrnoException {
    if (lookUp(request, path) instanceof Link link) {
      return link.target();
    }
    throw new ErrnoException(EINVAL, path + " is not a link");
  }

  /** access(2). With write access it also serves truncate(2), which changes no file here. */
  public void access(Request request, String path, Set<Right> rights) throws ErrnoException {
    Caller caller = identify(request);
    Node node = lock.call(() -> resolve(caller, path, true));
    node.confirm(lock);
    lock.perform(() -> node.requireAccess(caller, rights));
  }

  /** chmod(2), chown(2), or with no change, utimes(2). */
  public void changeOwnership(Request request, String path, UnaryOperator<Ownership> change)
      throws ErrnoException {
    Caller caller = identify(request);
    lock.perform(() -> resolve(caller, path, true).changeOwnership(caller, change));
  }

  public OpenFile open(Request request, String path, OpenMode mode) throws ErrnoException {
    Caller caller = identify(request);
    var opening = new Opening(path, caller, mode, lock, journal, limits, quotas, zones);
    try {
      OpenFile file =
          lock.call(
              () -> {
                Node node = resolve(caller, path, true);
                node.requireAccess(caller, mode.rights());
                quotas.openFiles().requireRoom(caller);
                long groupBytes =
                    (long) GROUP_BYTES * Math.max(0, caller.groups().size() - FREE_GROUPS);
                if (groupBytes > 0) {
                  quotas.snapshotBytes().requireRoom(caller);
                }
                OpenFile opened = node.open(opening).onClose(quotas.openFiles().charge(caller, 1));
                return groupBytes > 0
                    ? opened.onClose(quotas.snapshotBytes().charge(caller, groupBytes))
                    : opened;
              });
      try (var call = new BlockingCall(opening, request, caller)) {
        file.finishOpening(call);
      } catch (ErrnoException | RuntimeException e) {
        file.cleanUp();
        throw e;
      }
      return file;
    } catch (ErrnoException e) {
      throw opening.logRefusal(caller, "open of", e);
    }
  }

  /** The refusal for open(2) with O_CREAT of a new name. As in /proc, the name is what is wrong. */
  public ErrnoException creationRefusal(String path) {
    return noSuchFile(path);
  }

  /** The refusal for making, removing or renaming anything else. */
  public ErrnoException changeRefusal() {
    return new ErrnoException(EPERM, "nothing can be made, removed or renamed in ctfs");
  }

  /** What statvfs(3) shows as the number of files. */
  public int contractCount(Request request) throws ErrnoException {
    Caller caller = identify(request);
    return lock.call(
        () -> contracts.types().stream().mapToInt(type -> type.idsVisibleTo(caller).size()).sum());
  }

  private Node resolve(Caller caller, String path, boolean followLast) throws ErrnoException {
    Deque<String> names = new ArrayDeque<>(List.of(path.split("/", -1)));
    Deque<Node> trail = new ArrayDeque<>(List.of(root));
    while (!names.isEmpty()) {
      String name = names.removeFirst();
      if (!(trail.getLast() instanceof Directory directory)) {
        throw new ErrnoException(ENOTDIR, "a part of " + path + " is not a directory");
      }
      if (name.equals("..") && trail.size() > 1) {
        trail.removeLast();
      } else if (!name.isEmpty() && !name.equals(".")) {
        Node node = directory.childFor(caller, name).orElseThrow(() -> noSuchFile(path));
        if (node instanceof Link link && (followLast || !names.isEmpty())) {
          new ArrayDeque<>(List.of(link.target().split("/", -1)))
              .descendingIterator()
              .forEachRemaining(names::addFirst);
        } else {
          trail.addLast(node);
        }
      }
    }
    return trail.getLast();
  }

  private static ErrnoException noSuchFile(String path) {
    return new ErrnoException(ENOENT, "there is no " + path);
  }
}
