package io.ctfs.kernel.volume;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.EISDIR;
import static io.ctfs.kernel.base.Errno.ELOOP;
import static io.ctfs.kernel.base.Errno.ENOTDIR;
import static io.ctfs.kernel.base.Errno.ENXIO;
import static io.ctfs.kernel.base.Errno.ESTALE;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.storage.FileSet;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One volume's files, by inode. Any thread may call it, without the kernel's lock. It checks no
 * permissions: on a mount Linux does, from the modes and owners here.
 */
public final class Volume {
  /** The unit in which files take room. */
  public static final int BLOCK = 4096;

  /** As an offset for {@link #write}: wherever the file ends at that moment. */
  public static final long APPEND = Long.MIN_VALUE;

  /** Is told of a crash, under the volume's lock, before any later call is served. */
  public interface Listener {
    /**
     * Any name and any file's data may have changed, and so may the attributes of these folders.
     *
     * @param wereOpen every open has ended
     */
    void crashed(Set<Inode> folders, Set<Inode> wereOpen);
  }

  /**
   * The ids of whoever mounts it. They are not the same in every run: under {@code ctfs run} an
   * ordinary user is root to the daemon.
   */
  public record Mounter(int uid, int gid) {}

  /** What {@code statfs} tells, in blocks and in files. */
  public record Usage(long blocks, long freeBlocks, long files, long freeFiles) {}

  /** A name in a listing. */
  public record Entry(String name, Inode inode) {}

  private interface Call<T> {
    T run() throws ErrnoException, IOException;
  }

  private interface Action {
    void run() throws ErrnoException, IOException;
  }

  private interface Order {
    void carryOut() throws IOException;
  }

  private final Object lock = new Object();
  private final FileSet files;
  private final VolumeLimits limits;
  private final Supplier<Instant> clock;
  private final Listener listener;
  private final Durability durability;
  private final Inodes inodes;
  private final Inode root;
  private final Folders folders;
  private final Contents contents;
  private final Set<Handle> handles = new LinkedHashSet<>();
  private final Queue<Order> orders = new ConcurrentLinkedQueue<>();
  private volatile long pending;
  private boolean closed;
  private @Nullable Checkpoint checkpoint;

  /**
   * Opens the volume that the files hold, which is empty if there are none.
   *
   * @param owner whose the root folder of an empty one is
   */
  public Volume(
      FileSet files,
      VolumeLimits limits,
      Ownership owner,
      Mounter mounter,
      Supplier<Instant> clock,
      Listener listener)
      throws IOException {
    this.files = files;
    this.limits = limits;
    this.clock = clock;
    this.listener = listener;
    var emptyRoot = new Inode(Inode.ROOT, Inode.Kind.FOLDER, "", owner, clock.get());
    durability = new Durability(files, emptyRoot, mounter, limits);
    inodes = durability.inodes();
    root = inodes.get(Inode.ROOT);
    folders = new Folders(durability, limits, clock);
    contents = new Contents(durability, limits, clock);
  }

  private <T> T call(Call<T> call) throws ErrnoException {
    synchronized (lock) {
      try {
        if (closed) {
          throw new ErrnoException(EIO, "the volume's disk has gone, or the machine has shut down");
        }
        obey();
        return call.run();
      } catch (IOException e) {
        throw refusal(e);
      } finally {
        pending = durability.countPending();
      }
    }
  }

  private void run(Action action) throws ErrnoException {
    call(
        () -> {
          action.run();
          return true;
        });
  }

  private static ErrnoException refusal(IOException e) {
    ErrnoException cause = IoErrors.refusal("the host cannot keep the volume's files", e);
    return new OwnRefusal(cause.errno(), cause.why());
  }

  /** Returns when the orders so far have been carried out. */
  public void carryOutOrders() throws ErrnoException {
    run(() -> {});
  }

  private void obey() throws IOException {
    durability.finishCrash();
    for (Order order; (order = orders.poll()) != null; ) {
      order.carryOut();
      durability.finishCrash();
    }
  }

  /** Whoever names an inode has looked it up a moment ago, and should do so again. */
  private Inode alive(Inode inode) throws ErrnoException {
    if (!inodes.contains(inode) || !inode.isAlive()) {
      throw new ErrnoException(ESTALE, "the file has been removed");
    }
    return inode;
  }

  private Inode opened(Handle handle) throws ErrnoException {
    if (!handles.contains(handle)) {
      throw new ErrnoException(EIO, "the volume has lost its power since the file was opened");
    }
    return handle.inode();
  }

  private Inode opened(Handle handle, Right right) throws ErrnoException {
    handle.mode().require(right);
    return opened(handle);
  }

  public Inode root() {
    return root;
  }

  public Stat lookup(Inode folder, String name) throws ErrnoException {
    return call(() -> folders.get(folder, name).stat());
  }

  /**
   * Follows a path, for a caller that has no kernel to do that. A relative one starts at the root.
   *
   * @param mountPoint the absolute path that stands for the root
   * @param followLast whether a symbolic link at its end is followed too
   */
  public Place resolve(String mountPoint, String path, boolean followLast) throws ErrnoException {
    return call(() -> Place.of(folders, root, mountPoint, path, followLast));
  }

  /** The path from the root, with no link on the way. */
  public String pathOf(Place place) throws ErrnoException {
    return call(
        () -> {
          alive(place.existing());
          return place.path();
        });
  }

  /** It works for an inode that has been removed, too. */
  public Stat stat(Inode inode) throws ErrnoException {
    return call(inode::stat);
  }

  /** The inode that a step names by this number, if users can reach it. */
  public Optional<Stat> find(long number) throws ErrnoException {
    return call(
        () -> Optional.ofNullable(inodes.find(number)).filter(Inode::isAlive).map(Inode::stat));
  }

  public String readLink(Inode link) throws ErrnoException {
    if (link.kind != Inode.Kind.SYMLINK) {
      throw new ErrnoException(EINVAL, "it is not a symbolic link");
    }
    return link.target;
  }

  /** All of an inode's paths from the root. That of the root is a dot. */
  public List<String> pathsOf(Inode inode) throws ErrnoException {
    return call(inode::paths);
  }

  /** Refuses a change as {@link #change} would now, or returns the paths that it would change. */
  public List<String> check(NameChange change) throws ErrnoException {
    return call(
        () -> {
          folders.check(change);
          String path = change.folder().pathOf(change.name());
          return change instanceof NameChange.Rename rename
              ? List.of(path, rename.fromFolder().pathOf(rename.fromName()))
              : List.of(path);
        });
  }

  /** Returns the inode whose names have changed. */
  public Stat change(NameChange change) throws ErrnoException {
    return call(() -> folders.apply(change).stat());
  }

  /** chmod and chown. Like times, they are no change that a power cut loses. */
  public void changeOwnership(Inode inode, UnaryOperator<Ownership> change) throws ErrnoException {
    changeAttributes(inode, () -> inode.ownership = change.apply(inode.ownership));
  }

  /** A time that is null stays as it is. */
  public void setTimes(Inode inode, @Nullable Instant accessed, @Nullable Instant modified)
      throws ErrnoException {
    changeAttributes(
        inode,
        () -> {
          inode.accessed = accessed == null ? inode.accessed : accessed;
          inode.modified = modified == null ? inode.modified : modified;
        });
  }

  private void changeAttributes(Inode inode, Runnable change) throws ErrnoException {
    run(
        () -> {
          inodes.touchStatus(alive(inode), clock.get());
          change.run();
          inode.recordIsDue = true;
          durability.record(
              () -> new Step.Attributes(inode.number, inode.attributes(), inode.paths()));
        });
  }

  public Instant now() {
    return clock.get();
  }

  public Usage usage() throws ErrnoException {
    return call(
        () ->
            new Usage(
                limits.blocks(),
                contents.freeBlocks(),
                limits.files(),
                Math.max(0, limits.files() - inodes.filesInUse())));
  }

  /** The number of pending changes after the last call. It takes no lock. */
  public long pendingChanges() {
    return pending;
  }

  public Handle open(Inode inode, OpenMode mode) throws ErrnoException {
    return call(
        () -> {
          if (alive(inode).kind == Inode.Kind.SYMLINK) {
            throw new ErrnoException(ELOOP, "it is a symbolic link");
          }
          if (inode.isFolder() && mode.has(Right.WRITE)) {
            throw new ErrnoException(EISDIR, "it is a folder");
          }
          var handle = new Handle(inode, mode);
          handles.add(handle);
          inode.opens++;
          return handle;
        });
  }

  public void close(Handle handle) {
    synchronized (lock) {
      if (handles.remove(handle) && !closed) {
        handle.inode().opens--;
        inodes.review(handle.inode());
        inodes.deleteCondemned();
        pending = durability.countPending();
      }
    }
  }

  /** The folder that holds a folder. The root is its own. */
  public Inode parentOf(Inode folder) throws ErrnoException {
    return call(folder::parent);
  }

  /** Some of a folder's names, in order, from the first after the one that is given. */
  public List<Entry> list(Handle handle, String after, int most) throws ErrnoException {
    return call(
        () -> {
          Inode folder = opened(handle);
          if (!folder.isFolder()) {
            throw new ErrnoException(ENOTDIR, "it is not a folder");
          }
          List<Entry> some = new ArrayList<>();
          var all = folder.entries.tailMap(after, false).entrySet().iterator();
          while (some.size() < most && all.hasNext()) {
            Map.Entry<String, Inode> next = all.next();
            some.add(new Entry(next.getKey(), next.getValue()));
          }
          return some;
        });
  }

  public long size(Handle handle) throws ErrnoException {
    return call(() -> opened(handle).size());
  }

  /** Returns the bytes read, which are fewer than asked for only at the end of the file. */
  public int read(Handle handle, ByteBuffer into, long offset) throws ErrnoException {
    return call(() -> contents.read(opened(handle, Right.READ), into, offset));
  }

  /** Returns the bytes written, which are fewer than given only if the volume is full. */
  public int write(Handle handle, ByteBuffer from, long offset, boolean synchronous)
      throws ErrnoException {
    int count =
        call(
            () -> {
              Inode file = opened(handle, Right.WRITE);
              long at = offset == APPEND ? Contents.dataOf(file).size() : offset;
              return contents.write(file, from, at, synchronous);
            });
    if (synchronous) {
      syncOnHost(List.of(handle.inode()), false);
    }
    return count;
  }

  public void truncate(Handle handle, long size) throws ErrnoException {
    run(() -> contents.truncate(opened(handle), size));
  }

  public void punch(Handle handle, long offset, long length) throws ErrnoException {
    run(() -> contents.punch(opened(handle, Right.WRITE), offset, length));
  }

  public void allocate(Handle handle, long offset, long length, boolean keepSize)
      throws ErrnoException {
    run(() -> contents.allocate(opened(handle, Right.WRITE), offset, length, keepSize));
  }

  /** {@code SEEK_DATA} and {@code SEEK_HOLE}. */
  public long seek(Handle handle, long offset, boolean toData) throws ErrnoException {
    return call(
        () -> {
          FileData data = Contents.dataOf(opened(handle));
          long found = offset < 0 ? data.size() : data.seek(offset, toData);
          if (offset < 0 || offset >= data.size() || (toData && found == data.size())) {
            throw new ErrnoException(ENXIO, "there is no data from there on");
          }
          return found;
        });
  }

  /** The fsync of a file or a folder. */
  public void sync(Handle handle) throws ErrnoException {
    run(() -> durability.sync(opened(handle)));
    syncOnHost(List.of(handle.inode()), handle.inode().isFolder());
  }

  /** An fsync has failed. What was written can still be read, but will never reach the disk. */
  public void failSync(Handle handle) throws ErrnoException {
    run(() -> durability.failSync(opened(handle)));
  }

  /** Waits for the host's disk, and does not hold the lock meanwhile. */
  private void syncOnHost(List<Inode> synced, boolean allRecords) throws ErrnoException {
    RecordLog log = inodes.log();
    List<Inode> stored = new ArrayList<>();
    long place =
        call(
            () -> {
              if (durability.isHolding()) {
                return 0L;
              }
              long end = durability.writeLog();
              long needed = allRecords ? end : 0;
              for (Inode inode : synced) {
                needed = Math.max(needed, inode.recordedUpTo);
                if (inode.data != null && inode.data.host().exists()) {
                  stored.add(inode);
                }
              }
              return log.isSyncedUpTo(needed) ? 0 : end;
            });
    try {
      for (Inode file : stored) {
        file.data().host().sync();
      }
      if (place > 0) {
        log.sync();
      }
    } catch (IOException e) {
      throw refusal(e);
    }
    synchronized (lock) {
      for (Inode file : stored) {
        file.recordIsStale |= !file.hasSyncedData;
        file.hasSyncedData = true;
      }
      durability.logIsSynced(place);
    }
  }

  /**
   * Has all synced that is pending, before any later call. It takes no lock.
   *
   * @return slow work that carries the order out, and waits for the host's disk
   */
  public KernelLock.Action orderSync() {
    orders.add(durability::syncAll);
    return () -> syncOnHost(call(() -> List.copyOf(inodes.all())), true);
  }

  /**
   * Has the volume crash before any later call, which ends every open. It takes no lock.
   *
   * @return slow work that sees the order carried out
   */
  public KernelLock.Action orderCrash(Crash crash) {
    orders.add(() -> crash(crash));
    return this::carryOutOrders;
  }

  private void crash(Crash crash) {
    Set<Inode> changed = durability.foldersWithPendingNames();
    Set<Inode> wereOpen = endOpens();
    durability.record(Step.PowerCut::new);
    if (!durability.isHolding()) {
      durability.crash(crash);
    }
    listener.crashed(changed, wereOpen);
  }

  private Set<Inode> endOpens() {
    Set<Inode> wereOpen = handles.stream().map(Handle::inode).collect(Collectors.toSet());
    handles.clear();
    wereOpen.forEach(inode -> inode.opens = 0);
    wereOpen.forEach(inodes::review);
    return wereOpen;
  }

  /**
   * Syncs all, ends every open, and makes this the state that {@link #replay} starts from. From now
   * on an fsync only has its step recorded.
   *
   * @param recorder is told of each step until the first replay. It is called on the thread that
   *     takes the step, under the volume's lock.
   */
  public void checkpoint(Consumer<Step> recorder) throws ErrnoException {
    stopHolding();
    orderCrash(Crash.keepingAll());
    run(
        () -> {
          durability.setHolding(true);
          durability.setRecorder(recorder);
          checkpoint = new Checkpoint(durability);
        });
  }

  /**
   * Ends every open, goes back to the checkpoint, and takes some of the recorded steps again, in
   * their order. It costs what those steps do, and what has been done since the last replay.
   *
   * @param steps with a change of names, they must have each that {@link PendingChanges} has it
   *     follow
   */
  public void replay(List<Step> steps) throws ErrnoException {
    run(
        () -> {
          Checkpoint start = requireNonNull(checkpoint, "the volume has no checkpoint");
          durability.setRecorder(null);
          Set<Inode> changed = durability.foldersWithPendingNames();
          Set<Inode> wereOpen = endOpens();
          try {
            start.goBack();
            for (Step step : steps) {
              start.redo(step);
            }
          } finally {
            changed.addAll(durability.foldersWithPendingNames());
            listener.crashed(changed, wereOpen);
          }
        });
  }

  private void stopHolding() {
    synchronized (lock) {
      durability.setHolding(false);
      durability.setRecorder(null);
    }
  }

  /** A clean stop: it syncs all, but for the data whose fsync has failed. Later calls fail. */
  public void close() throws ErrnoException {
    stopHolding();
    try {
      orderCrash(Crash.keepingAll()).run();
      orderSync().run();
      run(
          () -> {
            inodes.log().replace(inodes::describeCleanStop);
            inodes.deleteCondemned();
            closed = true;
          });
    } finally {
      synchronized (lock) {
        closed = true;
      }
      files.close();
    }
  }
}
