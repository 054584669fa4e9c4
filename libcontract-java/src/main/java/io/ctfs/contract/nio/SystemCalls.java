package io.ctfs.contract.nio;

import static io.ctfs.kernel.base.Errno.EEXIST;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENOTDIR;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.JavaSleeper;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.vfs.MountedVolume;
import io.ctfs.kernel.vfs.VolumeCall;
import io.ctfs.kernel.vfs.VolumeFile;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.NameChange;
import io.ctfs.kernel.volume.Place;
import io.ctfs.kernel.volume.Stat;
import java.nio.ByteBuffer;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;

/** The system calls that take a path, on a volume. Each sleeps for as long as a rule holds it. */
final class SystemCalls {
  private static final int ROOT = 0;
  private static final int UMASK = 022;
  private static final int LINK_MODE = 0777;

  private final MountedVolume volume;
  private final String opener;
  private final ReadWriteLock inUse = new ReentrantReadWriteLock();
  private boolean revoked;

  SystemCalls(MountedVolume volume, String opener) {
    this.volume = volume;
    this.opener = opener;
  }

  static <T> T await(VolumeCall<T> call, ByteBuffer data) throws ErrnoException {
    return call.await(JavaSleeper::new, data);
  }

  MountedVolume volume() {
    return volume;
  }

  /** The same for another user, who is not revoked with this one. */
  SystemCalls another() {
    return new SystemCalls(volume, opener);
  }

  /** Waits for the calls in progress, and has all later ones fail. */
  void revoke() {
    inUse.writeLock().lock();
    try {
      revoked = true;
    } finally {
      inUse.writeLock().unlock();
    }
  }

  <T> T unlessRevoked(KernelLock.Call<T> call) throws ErrnoException {
    inUse.readLock().lock();
    try {
      if (revoked) {
        throw new ErrnoException(EIO, "this path was for a setup, work or check that has ended");
      }
      return call.run();
    } finally {
      inUse.readLock().unlock();
    }
  }

  /** chmod, chown and utimes. */
  void changeAttributes(KernelLock.Action change) throws ErrnoException {
    unlessRevoked(
        () -> {
          change.run();
          return true;
        });
  }

  private VolumeFile open(Inode inode, OpenMode mode) throws ErrnoException {
    return unlessRevoked(() -> volume.open(inode, mode, opener, ROOT));
  }

  Place resolve(Path path, boolean follow) throws ErrnoException {
    return unlessRevoked(
        () -> volume.files().resolve(volume.mountPoint(), path.toString(), follow));
  }

  Stat stat(Path path, boolean follow) throws ErrnoException {
    return volume.files().stat(resolve(path, follow).existing());
  }

  /** A change of names is no interruptible call in Java. */
  private Stat change(NameChange change) throws ErrnoException {
    boolean interrupted = Thread.interrupted();
    try {
      return unlessRevoked(() -> await(volume.change(change, ROOT), VolumeCall.NO_DATA));
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private Inode make(Place at, Inode.Kind kind, int mode, String target) throws ErrnoException {
    return change(new NameChange.Make(at.folder(), at.name(), kind, Ownership.root(mode), target))
        .inode();
  }

  void mkdir(Path path, int mode) throws ErrnoException {
    make(resolve(path, false), Inode.Kind.FOLDER, mode & ~UMASK, "");
  }

  void symlink(String target, Path path) throws ErrnoException {
    make(resolve(path, false), Inode.Kind.SYMLINK, LINK_MODE, target);
  }

  void link(Path existing, Path path) throws ErrnoException {
    Inode inode = resolve(existing, false).existing();
    Place at = resolve(path, false);
    change(new NameChange.Link(at.folder(), at.name(), inode));
  }

  /** unlink or rmdir, whichever fits. */
  void remove(Path path) throws ErrnoException {
    Place at = resolve(path, false);
    change(new NameChange.Remove(at.folder(), at.name(), at.existing().isFolder()));
  }

  void rename(Path from, Path to) throws ErrnoException {
    Place old = resolve(from, false);
    Place at = resolve(to, false);
    change(new NameChange.Rename(old.folder(), old.name(), at.folder(), at.name(), true));
  }

  /** The options have been checked, and say all that they imply. */
  VolumeFile open(Path path, Set<OpenOption> options, int mode) throws ErrnoException {
    boolean writes = options.contains(StandardOpenOption.WRITE);
    boolean exclusive = writes && options.contains(StandardOpenOption.CREATE_NEW);
    boolean follow =
        !exclusive
            && !options.contains(LinkOption.NOFOLLOW_LINKS)
            && !options.contains(StandardOpenOption.DELETE_ON_CLOSE);
    Place at = resolve(path, follow);
    Inode inode;
    if (exclusive
        || (at.inode() == null && writes && options.contains(StandardOpenOption.CREATE))) {
      try {
        inode = make(at, Inode.Kind.FILE, mode & ~UMASK, "");
      } catch (ErrnoException e) {
        if (exclusive || e.errno() != EEXIST) {
          throw e;
        }
        // Another thread was first.
        return open(path, options, mode);
      }
    } else {
      inode = at.existing();
    }
    boolean reads = options.contains(StandardOpenOption.READ);
    VolumeFile file =
        open(inode, !writes ? OpenMode.READ : reads ? OpenMode.READ_WRITE : OpenMode.WRITE);
    try {
      if (writes && at.inode() != null && options.contains(StandardOpenOption.TRUNCATE_EXISTING)) {
        await(file.truncate(0), VolumeCall.NO_DATA);
      }
      if (options.contains(StandardOpenOption.DELETE_ON_CLOSE) && !inode.isFolder()) {
        remove(path);
      }
    } catch (ErrnoException e) {
      file.close();
      throw e;
    }
    return file;
  }

  VolumeFile openFolder(Path path) throws ErrnoException {
    Inode inode = resolve(path, true).existing();
    if (!inode.isFolder()) {
      throw new ErrnoException(ENOTDIR, "it is not a folder");
    }
    return open(inode, OpenMode.READ);
  }
}
