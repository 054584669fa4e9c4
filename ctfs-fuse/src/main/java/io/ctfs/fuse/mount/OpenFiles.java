package io.ctfs.fuse.mount;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.fs.OpenMinor;
import io.ctfs.kernel.text.Ioctl;
import io.ctfs.kernel.text.TextRecord;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Serves the requests on open files, without libfuse. Each begins with the handle that the open
 * gave. The structures are those of {@code linux/fuse.h}, and are the same on every machine.
 */
final class OpenFiles {
  // The flags of fuse_open_out. A Linux that does not know one ignores it.
  private static final int DIRECT_IO = 1;
  private static final int NONSEEKABLE = 1 << 2;
  private static final int STREAM = 1 << 4;
  private static final int NOFLUSH = 1 << 5;
  private static final int PARALLEL_DIRECT_WRITES = 1 << 6;
  private static final int OPEN_OUT_SIZE = 16;

  // Offsets in fuse_ioctl_in, and the size of fuse_ioctl_out.
  private static final int IOCTL_COMMAND = 12;
  private static final int IOCTL_DATA = 32;
  private static final int IOCTL_OUT_SIZE = 16;

  // Offsets in fuse_poll_in, and its one flag.
  private static final int POLL_KEY = 8;
  private static final int POLL_FLAGS = 16;
  private static final int WILL_WAIT = 1;

  private final Map<Long, OpenHandle> handles = new ConcurrentHashMap<>();
  private final DiskRequests disks = new DiskRequests();
  private final AtomicLong lastHandle = new AtomicLong();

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
   * Answers an open. The page cache is kept out, as every read and write must reach the kernel,
   * whatever the size says. And a write to a disk or a read of a stream that waits must not keep
   * the next in one of Linux's locks, where its caller could not be killed.
   */
  void opened(FuseRequest request, OpenFile file) {
    long number = add(file);
    int flags =
        DIRECT_IO
            | (file.asMinor().isPresent() ? PARALLEL_DIRECT_WRITES : 0)
            | (file.isSeekable() ? 0 : NONSEEKABLE | STREAM)
            | (file.needsFlush() ? 0 : NOFLUSH);
    if (!request.answer(Channel.newAnswer(OPEN_OUT_SIZE).putLong(number).putInt(flags))) {
      close(number);
    }
  }

  /** Returns false, and does nothing, if the request is of another kind. */
  boolean serve(FuseRequest request, RequestBuffer buffer, Channel channel) {
    Opcode opcode = request.header().opcode();
    if (opcode == Opcode.LOOKUP || opcode == Opcode.OTHER) {
      return false;
    }
    try {
      FuseRequest.guard(
          () -> {
            Optional<OpenMinor> minor = file(buffer.body()).asMinor();
            if (minor.isEmpty() || !disks.serve(request, minor.get(), buffer)) {
              serveOther(request, buffer, channel);
            }
            return true;
          });
    } catch (ErrnoException e) {
      request.refuse(e.errno());
    }
    return true;
  }

  private void serveOther(FuseRequest request, RequestBuffer buffer, Channel channel)
      throws ErrnoException {
    ByteBuffer in = buffer.body();
    switch (request.header().opcode()) {
      case READ -> read(request, file(in), new IoArguments(in), buffer);
      case WRITE -> write(request, file(in), new IoArguments(in));
      case IOCTL -> ioctl(request, in);
      case POLL -> poll(request, in, channel);
      case FSYNC -> perform(request, () -> file(in).sync(request));
      case FLUSH -> perform(request, () -> file(in).flush(request));
      case RELEASE -> perform(request, () -> close(in.getLong(0)));
      default -> throw new ErrnoException(ENOTSUP, "this is not a disk");
    }
  }

  private OpenFile file(ByteBuffer in) throws ErrnoException {
    return file(in.getLong(0));
  }

  private static void perform(FuseRequest request, KernelLock.Action action) throws ErrnoException {
    request.perform(action);
    request.answer(Channel.newAnswer(0));
  }

  private static void read(FuseRequest request, OpenFile file, IoArguments in, RequestBuffer buffer)
      throws ErrnoException {
    long offset = in.offset();
    int size = in.size();
    boolean nonBlocking = in.nonBlocking();
    if (file.isSeekable()) {
      int count =
          request.serve(() -> file.read(request, buffer.roomForAnswer(size), offset, nonBlocking));
      request.answerInPlace(buffer, count);
    } else {
      PendingCall<ByteBuffer> read =
          request.serve(() -> file.beginRead(request, size, nonBlocking));
      request.answerWhenDone(
          read, () -> Channel.newAnswer(read.result().remaining()).put(read.result()));
    }
  }

  private static void write(FuseRequest request, OpenFile file, IoArguments in)
      throws ErrnoException {
    request.answer(
        IoArguments.written(request.serve(() -> file.write(request, in.data(), in.offset()))));
  }

  private void ioctl(FuseRequest request, ByteBuffer in) throws ErrnoException {
    int command = in.getInt(IOCTL_COMMAND);
    Optional<String> shorthand = Ioctl.shorthand(command);
    if (shorthand.isPresent()) {
      request.serve(() -> file(in).call(request, shorthand.get()));
      request.answer(Channel.newAnswer(IOCTL_OUT_SIZE));
      return;
    }
    int size = Ioctl.bufferSize(command);
    try {
      String commands = Ioctl.unpack(in.slice(IOCTL_DATA, size));
      PendingCall<TextRecord> call = request.serve(() -> file(in).beginCall(request, commands));
      request.answerWhenDone(call, () -> ioctlAnswer(size, call::result));
    } catch (ErrnoException e) {
      request.answer(ioctlRefusal(size, e));
    }
  }

  private static ByteBuffer ioctlAnswer(int size, KernelLock.Call<TextRecord> outcome) {
    try {
      ByteBuffer answer = Channel.newAnswer(IOCTL_OUT_SIZE + size);
      Ioctl.pack(outcome.run().asLine(), answer.slice(answer.capacity() - size, size));
      return answer;
    } catch (ErrnoException e) {
      return ioctlRefusal(size, e);
    }
  }

  /** The errno is the ioctl's result and not the request's, so that the words get through too. */
  private static ByteBuffer ioctlRefusal(int size, ErrnoException why) {
    ByteBuffer answer = Channel.newAnswer(IOCTL_OUT_SIZE + size).putInt(-why.errno().number());
    Ioctl.packError(why, answer.slice(answer.capacity() - size, size));
    return answer;
  }

  private void poll(FuseRequest request, ByteBuffer in, Channel channel) throws ErrnoException {
    OpenHandle handle = handle(in.getLong(0));
    long key = in.getLong(POLL_KEY);
    boolean willWait = (in.getInt(POLL_FLAGS) & WILL_WAIT) != 0;
    int events = request.serve(() -> handle.poll(willWait, () -> channel.wakePollers(key)));
    request.answer(Channel.newAnswer(Long.BYTES).putInt(events));
  }
}
