package io.ctfs.fuse.volume;

import static java.util.Objects.requireNonNull;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.wire.Answers;
import io.ctfs.fuse.wire.Callers;
import io.ctfs.fuse.wire.FuseRequest;
import io.ctfs.fuse.wire.IoArguments;
import io.ctfs.fuse.wire.RequestBuffer;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.vfs.MountedVolume;
import io.ctfs.kernel.vfs.VolumeCall;
import io.ctfs.kernel.vfs.VolumeFile;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.Volume;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Opens files and folders, and serves the requests on them. */
final class FileRequests {
  private static final int FUSE_WRITE_KILL_SUIDGID = 4;
  private static final int O_ACCMODE = 3;
  private static final int FALLOC_FL_KEEP_SIZE = 1;
  private static final int SEEK_DATA = 3;
  private static final int S_ISUID = 04000;
  private static final int S_ISGID = 02000;
  private static final int S_IXGRP = 00010;
  private static final List<OpenMode> BY_ACCESS_MODE =
      List.of(OpenMode.READ, OpenMode.WRITE, OpenMode.READ_WRITE, OpenMode.READ_WRITE);

  private record Open(VolumeFile file, long node, @Nullable Listing listing) {}

  private final MountedVolume volume;
  private final Nodes nodes;
  private final LinuxCaches caches;
  private final Answerer answerer;
  private final Callers callers = new Callers();
  private final Map<Long, Open> opens = new ConcurrentHashMap<>();
  private final AtomicLong lastHandle = new AtomicLong();

  FileRequests(MountedVolume volume, Nodes nodes, LinuxCaches caches, Answerer answerer) {
    this.volume = volume;
    this.nodes = nodes;
    this.caches = caches;
    this.answerer = answerer;
  }

  /** Opens it in the name of the request's caller, with the flags of open(2). */
  VolumeFile open(FuseRequest request, Inode inode, int flags) throws ErrnoException {
    FuseRequest.Header header = request.header();
    return volume.open(
        inode, BY_ACCESS_MODE.get(flags & O_ACCMODE), callers.label(header.thread()), header.uid());
  }

  /** Gives an open its handle, and puts {@code fuse_open_out}. */
  ByteBuffer putOpen(ByteBuffer out, VolumeFile file, long node) {
    boolean isFolder = file.inode().isFolder();
    long handle = lastHandle.incrementAndGet();
    opens.put(handle, new Open(file, node, isFolder ? new Listing(file) : null));
    nodes.countOpens(node, 1);
    return out.putLong(handle)
        .putInt(isFolder ? 0 : Answers.FOPEN_DIRECT_IO | Answers.FOPEN_PARALLEL_DIRECT_WRITES);
  }

  VolumeFile file(long handle) {
    return requireNonNull(opens.get(handle)).file();
  }

  /** The body of each of these starts with the handle. */
  void serve(FuseRequest request, RequestBuffer buffer) throws ErrnoException {
    ByteBuffer in = buffer.body();
    Open open = requireNonNull(opens.get(in.getLong(0)));
    VolumeFile file = open.file();
    switch (request.header().opcode()) {
      case READ -> read(request, file, new IoArguments(in), buffer);
      case WRITE -> write(request, open, new IoArguments(in));
      case READDIR -> list(request, open, new IoArguments(in), buffer);
      case FSYNC, FSYNCDIR -> answerer.whenAdmitted(request, file.sync());
      case FALLOCATE -> allocate(request, file, in.getLong(8), in.getLong(16), in.getInt(24));
      case LSEEK -> {
        long found = file.seek(in.getLong(8), in.getInt(16) == SEEK_DATA);
        request.answer(Answers.ofSize(Long.BYTES).putLong(found));
      }
      case FLUSH -> {
        file.flush();
        request.answer(Answers.empty());
      }
      default -> release(request, in.getLong(0), open);
    }
  }

  private void release(FuseRequest request, long handle, Open open) {
    opens.remove(handle);
    if (!nodes.countOpens(open.node(), -1)) {
      caches.pages().forget(open.node());
    }
    open.file().close();
    request.answer(Answers.empty());
  }

  private void read(FuseRequest request, VolumeFile file, IoArguments in, RequestBuffer buffer)
      throws ErrnoException {
    int size = in.size();
    if (in.fillsPageCache()) {
      caches.pages().reading(request, in);
    }
    VolumeCall<Integer> call = file.read(in.offset(), size);
    if (call.admission().isDone()) {
      request.answerInPlace(buffer, call.finish(buffer.roomForAnswer(size)));
    } else {
      answerer.whenAdmitted(
          request,
          call,
          () -> {
            ByteBuffer data = ByteBuffer.allocate(size);
            return Answers.ofSize(call.finish(data)).put(data.flip());
          });
    }
  }

  private void write(FuseRequest request, Open open, IoArguments in) throws ErrnoException {
    long offset = in.offset();
    boolean direct = !in.comesFromPageCache();
    boolean unprivileged = (in.body().getInt(20) & FUSE_WRITE_KILL_SUIDGID) != 0;
    VolumeCall<Integer> call = open.file().write(offset, in.size(), in.synchronous());
    ByteBuffer data =
        call.admission().isDone()
            ? in.data()
            : ByteBuffer.allocate(in.size()).put(in.data()).flip();
    answerer.whenAdmitted(
        request,
        call,
        () -> {
          int count = call.finish(data);
          if (unprivileged) {
            dropSetIdBits(open);
          }
          // Linux has dropped these pages before it asked, but a map may have read them since.
          if (direct && caches.pages().drop(open.node(), offset, count)) {
            caches.awaitDrops();
          }
          return Answers.written(count);
        });
  }

  /** Linux does that itself, except for a write that bypasses its cache. */
  private void dropSetIdBits(Open open) throws ErrnoException {
    Volume files = volume.anyFiles();
    int mode = files.stat(open.file().inode()).ownership().mode();
    int bits = mode & ((mode & S_IXGRP) == 0 ? S_ISUID : S_ISUID | S_ISGID);
    if (bits != 0) {
      files.changeOwnership(
          open.file().inode(), old -> new Ownership(old.uid(), old.gid(), old.mode() & ~bits));
      caches.dropAttributes(open.node());
    }
  }

  private void list(FuseRequest request, Open open, IoArguments in, RequestBuffer buffer)
      throws ErrnoException {
    long offset = in.offset();
    ByteBuffer out = buffer.roomForAnswer(in.size()).order(ByteOrder.nativeOrder());
    requireNonNull(open.listing()).read(volume.anyFiles(), offset, out);
    request.answerInPlace(buffer, out.position());
  }

  /** Linux itself refuses the modes that move data about. */
  private void allocate(FuseRequest request, VolumeFile file, long offset, long length, int mode)
      throws ErrnoException {
    boolean hole = (mode & Libc.FALLOC_FL_PUNCH_HOLE) != 0;
    boolean zeros = (mode & Libc.FALLOC_FL_ZERO_RANGE) != 0;
    answerer.whenAdmitted(
        request,
        file.reshape(offset, length, hole || zeros, !hole, (mode & FALLOC_FL_KEEP_SIZE) != 0));
  }
}
