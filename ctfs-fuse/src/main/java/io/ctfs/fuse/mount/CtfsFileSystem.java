package io.ctfs.fuse.mount;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENOENT;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.fs.FileTree;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.text.Ioctl;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import jnr.ffi.Pointer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import ru.serce.jnrfuse.FuseFillDir;
import ru.serce.jnrfuse.FuseStubFS;
import ru.serce.jnrfuse.struct.FileStat;
import ru.serce.jnrfuse.struct.FuseContext;
import ru.serce.jnrfuse.struct.FuseFileInfo;
import ru.serce.jnrfuse.struct.FuseOperations;
import ru.serce.jnrfuse.struct.Statvfs;
import ru.serce.jnrfuse.struct.Timespec;

/** Turns each FUSE request into a call on the kernel's file tree, and each refusal into -errno. */
final class CtfsFileSystem extends FuseStubFS {
  private static final Logger LOG = LoggerFactory.getLogger(CtfsFileSystem.class);

  private static final int ESTALE = 116;
  private static final int UNCHANGED_ID = -1;
  private static final int NAME_MAX = 255;

  private final FileTree tree;
  private final ProcessHooks processes;
  private final CachedNames names;
  private final NameInvalidator invalidator;
  private final Runnable answering;
  private final Callers callers = new Callers();
  private final GlobalThreads globalThreads = new GlobalThreads();
  private final Map<Long, OpenHandle> handles = new ConcurrentHashMap<>();
  private final AtomicLong lastHandle = new AtomicLong();

  /**
   * Binds the tree.
   *
   * @param answering run once Linux has begun to send requests
   */
  CtfsFileSystem(
      FileTree tree,
      ProcessHooks processes,
      CachedNames names,
      NameInvalidator invalidator,
      Runnable answering) {
    this.tree = tree;
    this.processes = processes;
    this.names = names;
    this.invalidator = invalidator;
    this.answering = answering;
    // jnr-fuse would wrap the poll handle in a way that hides whether it is null.
    fuseOperations.poll.set(
        (path, info, pollHandle, events) ->
            serve(
                () -> {
                  events.putInt(0, handle(FuseFileInfo.of(info)).poll(pollHandle));
                  return 0;
                }));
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
              if (RequestThreads.currentRequest().isLookup()) {
                names.lookedUp(path);
              }
            });
    return result == -ENOENT.number() && invalidator.isDropping(path, getContext().pid.intValue())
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

  @Override
  public int open(String path, FuseFileInfo info) {
    return perform(() -> FuseStructs.markUncached(info, register(path, info).isSeekable()));
  }

  @Override
  public int opendir(String path, FuseFileInfo info) {
    return perform(() -> register(path, info));
  }

  private OpenFile register(String path, FuseFileInfo info) throws ErrnoException {
    OpenFile file = tree.open(request(), path, FuseStructs.openMode(info));
    long number = lastHandle.incrementAndGet();
    handles.put(number, new OpenHandle(file));
    info.fh.set(number);
    return file;
  }

  @Override
  public int readdir(
      String path, Pointer buffer, FuseFillDir filler, long offset, FuseFileInfo info) {
    return perform(
        () ->
            Stream.concat(Stream.of(".", ".."), handle(info).file().list(request()).stream())
                .forEach(
                    name ->
                        filler.apply(
                            buffer, ByteBuffer.wrap((name + '\0').getBytes(UTF_8)), null, 0)));
  }

  @Override
  public int read(String path, Pointer buffer, long size, long offset, FuseFileInfo info) {
    return serve(
        () ->
            handle(info)
                .file()
                .read(
                    request(),
                    FuseStructs.view(buffer, size),
                    offset,
                    FuseStructs.openMode(info).nonBlocking()));
  }

  @Override
  public int write(String path, Pointer buffer, long size, long offset, FuseFileInfo info) {
    // Linux sends no fsync after a synchronous write. Its flags, RWF_DSYNC too, come with it.
    return serve(
        () ->
            handle(info)
                .file()
                .write(
                    request(),
                    FuseStructs.view(buffer, size),
                    offset,
                    FuseStructs.openMode(info).synchronous()));
  }

  /** A loop device turns a discard into a hole, and a request for zeros into either mode. */
  @Override
  public int fallocate(String path, int mode, long offset, long length, FuseFileInfo info) {
    return (mode & (Libc.FALLOC_FL_PUNCH_HOLE | Libc.FALLOC_FL_ZERO_RANGE)) == 0
        ? -Errno.ENOTSUP.number()
        : perform(() -> handle(info).file().discard(request(), offset, length));
  }

  @Override
  public int ioctl(
      String path, int command, Pointer argument, FuseFileInfo info, long flags, Pointer data) {
    return perform(
        () -> {
          Optional<String> shorthand = Ioctl.shorthand(command);
          if (shorthand.isPresent()) {
            handle(info).file().call(request(), shorthand.get());
            return;
          }
          int size = Ioctl.bufferSize(command);
          ByteBuffer buffer = FuseStructs.view(data, size);
          try {
            Ioctl.pack(handle(info).file().call(request(), Ioctl.unpack(buffer)), buffer);
          } catch (ErrnoException e) {
            Ioctl.packError(e, buffer);
            throw e;
          }
        });
  }

  @Override
  public int fsync(String path, int dataOnly, FuseFileInfo info) {
    return perform(() -> handle(info).file().sync(request()));
  }

  /**
   * The caller may be in exec, closing its close-on-exec descriptors. It then holds a lock for
   * which a read of its {@code /proc/PID/stat} would wait, so the process hooks are not told who it
   * is.
   */
  @Override
  public int flush(String path, FuseFileInfo info) {
    return perform(() -> handle(info).file().flush(request(thread -> {})));
  }

  @Override
  public int release(String path, FuseFileInfo info) {
    return perform(
        () -> {
          handle(info).close();
          handles.remove(info.fh.longValue());
        });
  }

  @Override
  public int releasedir(String path, FuseFileInfo info) {
    return release(path, info);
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

  private OpenHandle handle(FuseFileInfo info) throws ErrnoException {
    OpenHandle handle = handles.get(info.fh.longValue());
    if (handle == null) {
      throw new ErrnoException(EINVAL, "this is not a file that takes commands");
    }
    return handle;
  }

  /** The request that this thread is serving. FUSE's pid is the id of the calling thread. */
  private Request request() {
    return request(processes.callerIdentified());
  }

  private Request request(Consumer<ThreadId> identified) {
    return new Request() {
      @Override
      public Caller caller() {
        FuseContext context = getContext();
        Caller caller =
            callers.identify(
                context.pid.intValue(), context.uid.intValue(), context.gid.intValue());
        identified.accept(caller.thread());
        return caller;
      }

      @Override
      public boolean isFromZone0() {
        return globalThreads.include(getContext().pid.intValue());
      }

      @Override
      public boolean isFrom(ThreadId thread) {
        return thread.tid() != 0 && thread.tid() == getContext().pid.intValue();
      }

      @Override
      public Sleeper sleeper() throws ErrnoException {
        RequestThreads.goingToSleep();
        return new NativeSleeper(getContext().pid.intValue());
      }
    };
  }

  private int perform(KernelLock.Action action) {
    return serve(
        () -> {
          action.run();
          return 0;
        });
  }

  private int serve(KernelLock.Call<Integer> call) {
    try {
      processes.beforeRequest().run();
      try {
        return call.run();
      } finally {
        processes.afterRequest().run();
      }
    } catch (ErrnoException e) {
      return negated(e);
    } catch (RuntimeException | Error bug) {
      // jnr-ffi would swallow it and return 0, which FUSE takes for success.
      LOG.error("internal error while serving a request", bug);
      return -EIO.number();
    }
  }

  private static int negated(ErrnoException refusal) {
    return -refusal.errno().number();
  }
}
