package io.ctfs.kernel.vfs;

import static io.ctfs.kernel.base.Errno.EBADF;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.disk.Plan;
import io.ctfs.kernel.specfs.Snode;
import io.ctfs.kernel.volume.Handle;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.Volume;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** One open of a file or a folder. The fence does not touch it. */
public final class VolumeFile implements DeviceOpen {
  private final MountedVolume volume;
  private final Volume files;
  private final Handle handle;
  private final String opener;
  private final int uid;

  /** Those that a rule is holding. */
  private final Set<PendingCall<Plan>> waiting = ConcurrentHashMap.newKeySet(0);

  private volatile Duration mayEndUntil = Duration.ZERO;

  /** Why all its I/O fails, once it does. */
  private volatile @Nullable ErrnoException ended;

  VolumeFile(MountedVolume volume, Volume files, Handle handle, String opener, int uid) {
    this.volume = volume;
    this.files = files;
    this.handle = handle;
    this.opener = opener;
    this.uid = uid;
  }

  public Inode inode() {
    return handle.inode();
  }

  public long size() throws ErrnoException {
    return files.size(handle);
  }

  /** See {@link Volume#list}. */
  public List<Volume.Entry> list(String after, int most) throws ErrnoException {
    return files.list(handle, after, most);
  }

  /** See {@link Volume#seek}. */
  public long seek(long offset, boolean toData) throws ErrnoException {
    return files.seek(handle, offset, toData);
  }

  /** Its result is the bytes read, which are fewer than asked for only at the end of the file. */
  public VolumeCall<Integer> read(long offset, int length) throws ErrnoException {
    if (!volume.hasRules()) {
      return new VolumeCall<>(
          volume, Op.READ, volume.admitted(), (plan, into) -> files.read(handle, into, offset));
    }
    FileTarget target = target();
    long there = Math.max(0, Math.min(length, target.size() - offset));
    return new VolumeCall<>(
        volume,
        Op.READ,
        admit(new Io(target, Op.READ, offset, there, false)),
        (plan, into) -> {
          // The file may have grown, but the rules have seen only so much.
          ByteBuffer part = into.slice(into.position(), (int) there);
          int count = files.read(handle, part, offset);
          plan.corrupt(part.clear(), offset);
          into.position(into.position() + count);
          return count;
        });
  }

  /**
   * Its result is the bytes written, which are fewer than given only if the volume is full.
   *
   * @param offset or {@link Volume#APPEND}
   */
  public VolumeCall<Integer> write(long offset, int length, boolean synchronous)
      throws ErrnoException {
    if (!volume.hasRules()) {
      return new VolumeCall<>(
          volume,
          Op.WRITE,
          volume.admitted(),
          (plan, from) -> files.write(handle, from, offset, synchronous));
    }
    FileTarget target = target();
    long start = offset == Volume.APPEND ? target.size() : offset;
    var io = new Io(target, Op.WRITE, start, length, synchronous);
    return new VolumeCall<>(
        volume,
        Op.WRITE,
        admit(io),
        (plan, from) -> {
          int count = length;
          if (!plan.drops(Op.WRITE)) {
            count =
                files.write(handle, plan.toWrite(from.slice(), start), offset, plan.flushes(io));
            plan.written(start, start + count);
            if (plan.flushes(io)) {
              volume.mending().saved(target, start, start + count);
            }
          }
          from.position(from.position() + count);
          return count;
        });
  }

  /** fsync and fdatasync. If it fails, what was written can be read, and never reaches the disk. */
  public VolumeCall<Boolean> sync() throws ErrnoException {
    FileTarget target = volume.hasRules() ? target() : null;
    return new VolumeCall<>(
        volume,
        Op.FLUSH,
        target == null ? volume.admitted() : admit(new Io(target, Op.FLUSH, 0, 0, false)),
        (plan, none) -> {
          if (!plan.drops(Op.FLUSH)) {
            files.sync(handle);
            if (target != null) {
              volume.mending().saved(target, 0, Long.MAX_VALUE);
            }
          }
          return true;
        },
        () -> {
          if (ended == null) {
            files.failSync(handle);
          }
        });
  }

  public VolumeCall<Boolean> truncate(long size) throws ErrnoException {
    long old = volume.hasRules() ? size() : size;
    return discard(Math.min(old, size), Math.abs(old - size), () -> files.truncate(handle, size));
  }

  /** fallocate. The range is first made a hole if {@code punch} is set. */
  public VolumeCall<Boolean> reshape(
      long offset, long length, boolean punch, boolean allocate, boolean keepSize)
      throws ErrnoException {
    long start = punch || !volume.hasRules() ? offset : Math.max(offset, size());
    return discard(
        start,
        Math.max(0, offset + length - start),
        () -> {
          // First, so that nothing is lost if there is no room.
          if (allocate) {
            files.allocate(handle, offset, length, keepSize);
          }
          if (punch) {
            files.punch(handle, offset, length);
          }
          if (punch && allocate) {
            files.allocate(handle, offset, length, true);
          }
        });
  }

  private VolumeCall<Boolean> discard(long offset, long length, KernelLock.Action work)
      throws ErrnoException {
    return new VolumeCall<>(
        volume,
        Op.DISCARD,
        volume.hasRules()
            ? admit(new Io(target(), Op.DISCARD, offset, length, false))
            : volume.admitted(),
        (plan, none) -> {
          if (!plan.drops(Op.DISCARD)) {
            work.run();
            plan.written(offset, offset + length);
          }
          return true;
        });
  }

  private FileTarget target() throws ErrnoException {
    return new FileTarget(minor(), inode(), files.pathsOf(inode()), size());
  }

  private PendingCall<Plan> admit(Io io) {
    PendingCall<Plan> admission =
        volume.admit(
            io,
            uid,
            () -> {
              ErrnoException why = ended;
              if (why != null) {
                throw why;
              }
            });
    if (!admission.isDone()) {
      waiting.add(admission);
      admission.whenDone(() -> waiting.remove(admission));
    }
    return admission;
  }

  /** One of its descriptors is being closed, perhaps the last. */
  public void flush() {
    mayEndUntil = volume.uptime().plus(Snode.CLOSE_GRACE);
  }

  /** It ends any call that a rule is holding. */
  public void close() {
    ended = new ErrnoException(EBADF, "the file has been closed");
    waiting.forEach(PendingCall::interrupt);
    files.close(handle);
    volume.closed(this);
  }

  /** Whether a power cut, a removal or its close has ended it. */
  public boolean hasEnded() {
    return ended != null;
  }

  @Override
  public Minor minor() {
    return volume.minor();
  }

  @Override
  public String opener() {
    return opener;
  }

  @Override
  public OptionalInt user() {
    return OptionalInt.of(uid);
  }

  @Override
  public Duration mayEndUntil() {
    return mayEndUntil;
  }

  @Override
  public void sever() {
    DevInfo node = minor().node();
    ended = new IoFailure(IoError.FATAL, node, 0, node.path() + " has been removed");
    node.closed(this);
  }

  @Override
  public void losePower() {
    ended = IoFailure.powerCut(minor().node());
  }
}
