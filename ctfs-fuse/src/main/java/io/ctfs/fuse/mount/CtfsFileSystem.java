package io.ctfs.fuse.mount;

import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENOENT;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.fs.FileTree;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import jnr.ffi.Pointer;
import org.jspecify.annotations.Nullable;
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
  private final NameInvalidator invalidator;
  private final Runnable answering;

  /**
   * Binds the tree.
   *
   * @param answering run once Linux has begun to send requests
   */
  CtfsFileSystem(
      FileTree tree,
      OpenFiles files,
      CachedNames names,
      NameInvalidator invalidator,
      Runnable answering) {
    this.tree = tree;
    this.files = files;
    this.names = names;
    this.invalidator = invalidator;
    this.answering = answering;
  }

  FuseOperations operations() {
    return fuseOperations;
  }

  @Override
  public @Nullable Pointer init(Pointer connection) {
    answering.run();
    return null;
  }

  @Override
  public int getattr(String path, FileStat stat) {
    int result =
        perform(
            () -> {
              FuseStructs.fill(stat, tree.attributes(request(), path));
              if (request().header().opcode() == Opcode.LOOKUP) {
                names.lookedUp(path);
              }
            });
    return result == -ENOENT.number() && invalidator.isDropping(path, request().header().thread())
        ? -ESTALE
        : result;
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
          stat.f_bsize.set(FuseStructs.BLOCK_SIZE);
          stat.f_namemax.set(NAME_MAX);
          stat.f_files.set(tree.contractCount(request()));
        });
  }

  /**
   * libfuse cannot set all the flags of an open, so we answer. It is told of a failure, so that it
   * keeps no record of the file, and Linux ignores its second answer.
   */
  @Override
  public int open(String path, FuseFileInfo info) {
    FuseRequest request = request();
    try {
      files.opened(
          request, request.serve(() -> tree.open(request, path, FuseStructs.openMode(info))));
      return -EIO.number();
    } catch (ErrnoException e) {
      return negated(e);
    }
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

  private static FuseRequest request() {
    return RequestThreads.currentRequest();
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
