package io.ctfs.fuse.tree;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.fuse.wire.Answers;
import io.ctfs.fuse.wire.CachedPages;
import io.ctfs.fuse.wire.Connection;
import io.ctfs.fuse.wire.IoArguments;
import io.ctfs.fuse.wire.Opcode;
import io.ctfs.fuse.wire.RequestBuffer;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Sleeper.Patience;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.fs.OpenMinor;
import io.ctfs.kernel.text.Ioctl;
import io.ctfs.kernel.text.TextRecord;
import java.nio.ByteBuffer;
import java.util.EnumSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Serves the requests on open files, without libfuse. Each begins with the handle that the open
 * gave. The structures are those of {@code linux/fuse.h}, and are the same on every machine.
 */
final class OpenFiles {
  private static final Set<Opcode> ON_OPEN_FILES =
      EnumSet.of(
          Opcode.READ,
          Opcode.WRITE,
          Opcode.IOCTL,
          Opcode.POLL,
          Opcode.FSYNC,
          Opcode.FALLOCATE,
          Opcode.FLUSH,
          Opcode.RELEASE);

  // Offsets in fuse_ioctl_in, and the size of fuse_ioctl_out.
  private static final int IOCTL_COMMAND = 12;
  private static final int IOCTL_DATA = 32;
  private static final int IOCTL_OUT_SIZE = 16;

  // Offsets in fuse_poll_in, and its one flag.
  private static final int POLL_KEY = 8;
  private static final int POLL_FLAGS = 16;
  private static final int WILL_WAIT = 1;

  private final Map<Long, OpenHandle> handles = new ConcurrentHashMap<>();
  private final AtomicLong lastHandle = new AtomicLong();
  private final Connection connection;
  private final DiskRequests disks;

  OpenFiles(Connection connection, CachedPages pages) {
    this.connection = connection;
    this.disks = new DiskRequests(pages);
  }

  /** Returns the handle. */
  long add(OpenFile file) {
    long number = lastHandle.incrementAndGet();
    handles.put(number, new OpenHandle(file));
    return number;
  }

  OpenFile file(long number) throws ErrnoException {
    return handle(number).file();
  }

  private OpenHandle handle(long number) throws ErrnoException {
    OpenHandle handle = handles.get(number);
    if (handle == null) {
      throw new ErrnoException(EINVAL, "this is not a file that takes commands");
    }
    return handle;
  }

  void close(long number) {
    OpenHandle handle = handles.remove(number);
    if (handle != null) {
      handle.file().close();
    }
  }

  /**
   * For the answer to an open. The page cache is kept out, as every read and write must reach the
   * kernel, whatever the size says. And a write to a disk or a read of a stream that waits must not
   * keep the next in one of Linux's locks, where its caller could not be killed.
   */
  static int flagsFor(OpenFile file) {
    return Answers.FOPEN_DIRECT_IO
        | (file.asMinor().isPresent() ? Answers.FOPEN_PARALLEL_DIRECT_WRITES : 0)
        | (file.isSeekable() ? 0 : Answers.FOPEN_NONSEEKABLE | Answers.FOPEN_STREAM)
        | (file.needsFlush() ? 0 : Answers.FOPEN_NOFLUSH);
  }

  /** Returns false, and does nothing, if the request is of another kind. */
  boolean serve(TreeRequest request, RequestBuffer buffer) throws ErrnoException {
    if (!ON_OPEN_FILES.contains(request.header().opcode())) {
      return false;
    }
    Optional<OpenMinor> minor = file(buffer.body()).asMinor();
    if (minor.isEmpty() || !disks.serve(request, minor.get(), buffer)) {
      serveOther(request, buffer);
    }
    return true;
  }

  private void serveOther(TreeRequest request, RequestBuffer buffer) throws ErrnoException {
    ByteBuffer in = buffer.body();
    switch (request.header().opcode()) {
      case READ -> read(request, file(in), new IoArguments(in), buffer);
      case WRITE -> write(request, file(in), new IoArguments(in));
      case IOCTL -> ioctl(request, in);
      case POLL -> poll(request, in);
      case FSYNC -> perform(request, () -> file(in).sync(request));
      case FLUSH -> perform(request, () -> file(in).flush(request));
      case RELEASE -> perform(request, () -> close(in.getLong(0)));
      default -> throw new ErrnoException(ENOTSUP, "this is not a disk");
    }
  }

  private OpenFile file(ByteBuffer in) throws ErrnoException {
    return file(in.getLong(0));
  }

  private static void perform(TreeRequest request, KernelLock.Action action) throws ErrnoException {
    request.perform(action);
    request.fuse().answer(Answers.empty());
  }

  private static void read(TreeRequest request, OpenFile file, IoArguments in, RequestBuffer buffer)
      throws ErrnoException {
    if (in.fillsPageCache()) {
      // All opens would share that text. After EINVAL, programs turn from splice to read.
      throw new ErrnoException(EINVAL, "only a disk can be spliced or mapped");
    }
    long offset = in.offset();
    int size = in.size();
    boolean nonBlocking = in.nonBlocking();
    if (file.isSeekable()) {
      int count =
          request.serve(() -> file.read(request, buffer.roomForAnswer(size), offset, nonBlocking));
      request.fuse().answerInPlace(buffer, count);
    } else {
      PendingCall<ByteBuffer> read =
          request.serve(() -> file.beginRead(request, size, nonBlocking));
      request
          .fuse()
          .answerWhenDone(
              read,
              Patience.ANY_SIGNAL,
              Runnable::run,
              () -> Answers.ofSize(read.result().remaining()).put(read.result()));
    }
  }

  private static void write(TreeRequest request, OpenFile file, IoArguments in)
      throws ErrnoException {
    request.answerChange(
        Answers.written(request.serve(() -> file.write(request, in.data(), in.offset()))));
  }

  private void ioctl(TreeRequest request, ByteBuffer in) throws ErrnoException {
    int command = in.getInt(IOCTL_COMMAND);
    Optional<String> shorthand = Ioctl.shorthand(command);
    if (shorthand.isPresent()) {
      request.serve(() -> file(in).call(request, shorthand.get()));
      request.answerChange(Answers.ofSize(IOCTL_OUT_SIZE));
      return;
    }
    int size = Ioctl.bufferSize(command);
    try {
      String commands = Ioctl.unpack(in.slice(IOCTL_DATA, size));
      PendingCall<TextRecord> call = request.serve(() -> file(in).beginCall(request, commands));
      request
          .fuse()
          .answerWhenDone(
              call,
              Patience.ANY_SIGNAL,
              request.pages()::afterDrops,
              () -> ioctlAnswer(size, call::result));
    } catch (ErrnoException e) {
      request.fuse().answer(ioctlRefusal(size, e));
    }
  }

  private static ByteBuffer ioctlAnswer(int size, KernelLock.Call<TextRecord> outcome) {
    try {
      ByteBuffer answer = Answers.ofSize(IOCTL_OUT_SIZE + size);
      Ioctl.pack(outcome.run().asLine(), answer.slice(answer.capacity() - size, size));
      return answer;
    } catch (ErrnoException e) {
      return ioctlRefusal(size, e);
    }
  }

  /** The errno is the ioctl's result and not the request's, so that the words get through too. */
  private static ByteBuffer ioctlRefusal(int size, ErrnoException why) {
    ByteBuffer answer = Answers.ofSize(IOCTL_OUT_SIZE + size).putInt(-why.errno().number());
    Ioctl.packError(why, answer.slice(answer.capacity() - size, size));
    return answer;
  }

  private void poll(TreeRequest request, ByteBuffer in) throws ErrnoException {
    OpenHandle handle = handle(in.getLong(0));
    long key = in.getLong(POLL_KEY);
    boolean willWait = (in.getInt(POLL_FLAGS) & WILL_WAIT) != 0;
    int events = request.serve(() -> handle.poll(willWait, () -> connection.wakePollers(key)));
    request.fuse().answer(Answers.ofSize(Long.BYTES).putInt(events));
  }
}
