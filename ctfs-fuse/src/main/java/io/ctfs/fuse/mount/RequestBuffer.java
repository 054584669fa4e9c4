package io.ctfs.fuse.mount;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.Errno;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import jnr.ffi.Pointer;

/** The memory into which one thread reads FUSE's requests, and the header of the current one. */
final class RequestBuffer implements AutoCloseable {
  private static final int FUSE_LOOKUP = 1;
  private static final int FUSE_FLUSH = 25;

  // Offsets in struct fuse_in_header, which follows the word where libfuse finds the channel.
  private static final int HEADER = Long.BYTES;
  private static final int OPCODE = HEADER + 4;
  private static final int UNIQUE = HEADER + 8;
  private static final int UID = HEADER + 24;
  private static final int OUT_HEADER_SIZE = 16;

  private final LibFuse2 libfuse = LibFuse2.get();
  private final long session;
  private final long channel;
  private final long size;
  private final Pointer memory;

  RequestBuffer(long session, long channel) {
    this.session = session;
    this.channel = channel;
    this.size = libfuse.fuse_chan_bufsize(channel);
    this.memory = Libc.get().malloc(HEADER + size);
    memory.putLongLong(0, channel);
  }

  /** Waits for a request. Returns its length, 0 once the mount is gone, or -errno. */
  int receive() {
    return libfuse.fuse_chan_recv(memory.address(), memory.address() + HEADER, size);
  }

  /** Has libfuse decode it, call the file system, and answer. */
  void process(int length) {
    libfuse.fuse_session_process(session, memory.address() + HEADER, length, channel);
  }

  void refuse(Errno errno) {
    ByteBuffer answer = ByteBuffer.allocate(OUT_HEADER_SIZE).order(ByteOrder.nativeOrder());
    answer.putInt(OUT_HEADER_SIZE).putInt(-errno.number()).putLong(memory.getLongLong(UNIQUE));
    Libc.get().write(libfuse.fuse_chan_fd(channel), answer.array(), OUT_HEADER_SIZE);
  }

  /** It is 0 in a request that Linux makes of its own accord, such as a release. */
  int uid() {
    return memory.getInt(UID);
  }

  /** A close takes place whatever the answer to its flush. */
  boolean canBeRefused() {
    return memory.getInt(OPCODE) != FUSE_FLUSH;
  }

  boolean isLookup() {
    return memory.getInt(OPCODE) == FUSE_LOOKUP;
  }

  @Override
  public void close() {
    Libc.get().free(memory);
  }
}
