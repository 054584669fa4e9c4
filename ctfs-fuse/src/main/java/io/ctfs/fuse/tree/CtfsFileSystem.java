package io.ctfs.fuse.tree;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.fuse.wire.Opcode;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.fs.Attributes;
import io.ctfs.kernel.fs.FileTree;
import io.ctfs.kernel.fs.OpenFile;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import jnr.ffi.Pointer;
import ru.serce.jnrfuse.FuseFillDir;
import ru.serce.jnrfuse.FuseStubFS;
import ru.serce.jnrfuse.struct.FileStat;
import ru.serce.jnrfuse.struct.FuseFileInfo;
import ru.serce.jnrfuse.struct.FuseOperations;
import ru.serce.jnrfuse.struct.Statvfs;
import ru.serce.jnrfuse.struct.Timespec;

/**
 * Turns each request that names a file into a call on the kernel's tree, and a refusal into -errno.
 */
final class CtfsFileSystem extends FuseStubFS {
  private static final int ESTALE = 116;
  private static final int UNCHANGED_ID = -1;
  private static final int NAME_MAX = 255;

  private final FileTree tree;
  private final OpenFiles files;
  private final CachedNames names;

  CtfsFileSystem(FileTree tree, OpenFiles files, CachedNames names) {
    this.tree = tree;
    this.files = files;
    this.names = names;
  }

  FuseOperations operations() {
    return fuseOperations;
  }

  @Override
  public int getattr(String path, FileStat stat) {
    boolean isLookup = request().header().opcode() == Opcode.LOOKUP;
    if (isLookup && names.isToBeDropped(path)) {
      return -ESTALE;
    }
    return perform(
        () -> {
          Attributes attributes = tree.attributes(request(), path);
          FuseStructs.fill(stat, attributes);
          if (isLookup) {
            names.lookedUp(path);
            if (attributes.kind() == Attributes.Kind.DIRECTORY
                && CachedNames.isCachedBriefly(path)) {
              LibfuseSession.amendAnswer(
                  entry -> FuseStructs.setValidity(entry, CachedNames.BRIEFLY));
            }
          }
        });
  }

  @Override
  public int readlink(String path, Pointer buffer, long size) {
    return perform(() -> buffer.putString(0, tree.readLink(request(), path), (int) size, UTF_8));
  }

  @Override
  public int access(String path, int mask) {
    return perform(() -> tree.access(request(), path, Right.fromBits(mask)));
  }

  @Override
  public int statfs(String path, Statvfs stat) {
    return perform(
        () -> {
          stat.f_bsize.set(FuseStructs.PREFERRED_IO);
          stat.f_namemax.set(NAME_MAX);
          stat.f_files.set(tree.contractCount(request()));
        });
  }

  @Override
  public int open(String path, FuseFileInfo info) {
    return perform(
        () -> {
          OpenFile file = tree.open(request(), path, FuseStructs.openMode(info));
          info.fh.set(files.add(file));
          LibfuseSession.amendAnswer(
              opened -> FuseStructs.setOpenFlags(opened, OpenFiles.flagsFor(file)));
        });
  }

  /** Only for an open whose answer Linux has not taken. Any other release is ours to serve. */
  @Override
  public int release(String path, FuseFileInfo info) {
    return releasedir(path, info);
  }

  @Override
  public int opendir(String path, FuseFileInfo info) {
    return perform(
        () -> info.fh.set(files.add(tree.open(request(), path, FuseStructs.openMode(info)))));
  }

  @Override
  public int readdir(
      String path, Pointer buffer, FuseFillDir filler, long offset, FuseFileInfo info) {
    return perform(
        () ->
            Stream.concat(
                    Stream.of(".", ".."), files.file(info.fh.longValue()).list(request()).stream())
                .forEach(
                    name ->
                        filler.apply(
                            buffer, ByteBuffer.wrap((name + '\0').getBytes(UTF_8)), null, 0)));
  }

  @Override
  public int releasedir(String path, FuseFileInfo info) {
    return perform(() -> files.close(info.fh.longValue()));
  }

  @Override
  public int truncate(String path, long size) {
    return perform(() -> tree.access(request(), path, Set.of(Right.WRITE)));
  }

  @Override
  public int chmod(String path, long mode) {
    return changeOwnership(path, old -> new Ownership(old.uid(), old.gid(), (int) mode & 0777));
  }

  @Override
  public int chown(String path, long uid, long gid) {
    return changeOwnership(
        path,
        old ->
            new Ownership(
                (int) uid == UNCHANGED_ID ? old.uid() : (int) uid,
                (int) gid == UNCHANGED_ID ? old.gid() : (int) gid,
                old.mode()));
  }

  @Override
  public int utimens(String path, Timespec[] times) {
    return changeOwnership(path, old -> old);
  }

  private int changeOwnership(String path, UnaryOperator<Ownership> change) {
    return perform(() -> tree.changeOwnership(request(), path, change));
  }

  @Override
  public int create(String path, long mode, FuseFileInfo info) {
    return negated(tree.creationRefusal(path));
  }

  @Override
  public int mknod(String path, long mode, long device) {
    return negated(tree.changeRefusal());
  }

  @Override
  public int mkdir(String path, long mode) {
    return negated(tree.changeRefusal());
  }

  @Override
  public int unlink(String path) {
    return negated(tree.changeRefusal());
  }

  @Override
  public int rmdir(String path) {
    return negated(tree.changeRefusal());
  }

  @Override
  public int symlink(String target, String path) {
    return negated(tree.changeRefusal());
  }

  @Override
  public int rename(String from, String to) {
    return negated(tree.changeRefusal());
  }

  @Override
  public int link(String from, String to) {
    return negated(tree.changeRefusal());
  }

  private static TreeRequest request() {
    return LibfuseSession.currentRequest();
  }

  private static int perform(KernelLock.Action action) {
    try {
      request().perform(action);
      return 0;
    } catch (ErrnoException e) {
      return negated(e);
    }
  }

  private static int negated(ErrnoException refusal) {
    return -refusal.errno().number();
  }
}
