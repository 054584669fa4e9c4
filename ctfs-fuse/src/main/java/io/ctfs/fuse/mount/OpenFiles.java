package io.ctfs.fuse.mount;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.fs.OpenFile;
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
  private static final int NOFLUSH = 1 << 5;
  private static final int PARALLEL_DIRECT_WRITES = 1 << 6;
  private static final int OPEN_OUT_SIZE = 16;

  // Offsets in fuse_read_in and fuse_write_in.
  private static final int IO_OFFSET = 8;
  private static final int IO_SIZE = 16;
  private static final int IO_FLAGS = 32;
  private static final int IO_DATA = 40;

  // Offsets in fuse_fallocate_in, whose offset is where a read has it.
  private static final int RANGE_LENGTH = 16;
  private static final int RANGE_MODE = 24;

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
   * whatever the size says. And a write that hangs must not keep the next in Linux's lock on the
   * file, where its caller could not be killed.
   */
  void opened(FuseRequest request, OpenFile file) {
    long number = add(file);
    int flags =
        DIRECT_IO
            | PARALLEL_DIRECT_WRITES
            | (file.isSeekable() ? 0 : NONSEEKABLE)
            | (file.needsFlush() ? 0 : NOFLUSH);
    if (!request.answer(Channel.newAnswer(OPEN_OUT_SIZE).putLong(number).putInt(flags))) {
      close(number);
    }
  }

  /** Returns false, and does nothing, if the request is of another kind. */
  boolean serve(FuseRequest request, RequestBuffer buffer, Channel channel) {
    ByteBuffer in = buffer.body();
    try {
      switch (request.header().opcode()) {
        case READ -> read(request, in, buffer);
        case WRITE -> write(request, in);
        case IOCTL -> ioctl(request, in);
        case POLL -> poll(request, in, channel);
        case FSYNC -> perform(request, () -> file(in).sync(request));
        case FALLOCATE -> perform(request, () -> discard(request, in));
        case FLUSH -> perform(request, () -> file(in).flush(request));
        case RELEASE -> perform(request, () -> close(in.getLong(0)));
        default -> {
          return false;
        }
      }
    } catch (ErrnoException e) {
      request.refuse(e.errno());
    }
    return true;
  }

  private OpenFile file(ByteBuffer in) throws ErrnoException {
    return file(in.getLong(0));
  }

  private static void perform(FuseRequest request, KernelLock.Action action) throws ErrnoException {
    request.perform(action);
    request.answer(Channel.newAnswer(0));
  }

  private void read(FuseRequest request, ByteBuffer in, RequestBuffer buffer)
      throws ErrnoException {
    OpenFile file = file(in);
    long offset = in.getLong(IO_OFFSET);
    int size = in.getInt(IO_SIZE);
    boolean nonBlocking = (in.getInt(IO_FLAGS) & Libc.O_NONBLOCK) != 0;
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

  private void write(FuseRequest request, ByteBuffer in) throws ErrnoException {
    ByteBuffer data = in.slice(IO_DATA, in.getInt(IO_SIZE));
    // Linux sends no fsync after a synchronous write. Its flags, RWF_DSYNC too, come with it.
    boolean synchronous = (in.getInt(IO_FLAGS) & Libc.O_DSYNC) != 0;
    int count =
        request.serve(() -> file(in).write(request, data, in.getLong(IO_OFFSET), synchronous));
    request.answer(Channel.newAnswer(Long.BYTES).putInt(count));
  }

  /** A loop device turns a discard into a hole, and a request for zeros into either mode. */
  private void discard(FuseRequest request, ByteBuffer in) throws ErrnoException {
    if ((in.getInt(RANGE_MODE) & (Libc.FALLOC_FL_PUNCH_HOLE | Libc.FALLOC_FL_ZERO_RANGE)) == 0) {
      throw new ErrnoException(ENOTSUP, "a disk has all its room already");
    }
    file(in).discard(request, in.getLong(IO_OFFSET), in.getLong(RANGE_LENGTH));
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
