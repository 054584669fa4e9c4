package io.ctfs.fuse.mount;

import com.kenai.jffi.MemoryIO;
import io.ctfs.fuse.linux.Libc;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import jnr.ffi.Pointer;

/** The memory into which one thread reads FUSE's requests. It holds the current one. */
final class RequestBuffer implements AutoCloseable {
  // Offsets in struct fuse_in_header.
  private static final int OPCODE = 4;
  private static final int UNIQUE = 8;
  private static final int UID = 24;
  private static final int GID = 28;
  private static final int THREAD = 32;
  private static final int BODY = 40;

  private static final int WRITE_DATA = BODY + IoArguments.DATA;
  private static final int PAGE = 4096;

  private final LibFuse2 libfuse = LibFuse2.get();
  private final long session;
  private final long channel;

  /** Its first word tells libfuse the channel, and the request comes later. */
  private final Pointer memory;

  private final long address;
  private final ByteBuffer bytes;
  private int length;

  RequestBuffer(long session, long channel) {
    int size = (int) libfuse.fuse_chan_bufsize(channel);
    this.session = session;
    this.channel = channel;
    this.memory = Libc.get().malloc((long) size + PAGE + Long.BYTES);
    memory.putLongLong(0, channel);
    // Linux copies the data of a write fastest if that starts on a page.
    long earliest = memory.address() + Long.BYTES;
    this.address = earliest + Math.floorMod(-(earliest + WRITE_DATA), PAGE);
    this.bytes =
        MemoryIO.getInstance().newDirectByteBuffer(address, size).order(ByteOrder.nativeOrder());
  }

  /** Waits for a request. Returns its length, 0 once the mount is gone, or -errno. */
  int receive() {
    length = libfuse.fuse_chan_recv(memory.address(), address, bytes.capacity());
    return length;
  }

  /** Has libfuse decode it, call the file system, and answer. */
  void passToLibfuse() {
    libfuse.fuse_session_process(session, address, length, channel);
  }

  Opcode opcode() {
    return Opcode.of(bytes.getInt(OPCODE));
  }

  FuseRequest.Header header() {
    return new FuseRequest.Header(
        opcode(),
        bytes.getLong(UNIQUE),
        bytes.getInt(THREAD),
        bytes.getInt(UID),
        bytes.getInt(GID));
  }

  /** What follows the header. It is valid until the next request. */
  ByteBuffer body() {
    return bytes.slice(BODY, length - BODY).order(ByteOrder.nativeOrder());
  }

  /** Room for the data of an answer, which overwrites the request. */
  ByteBuffer roomForAnswer(int size) {
    return bytes.slice(Channel.HEADER_SIZE, size);
  }

  /** Sends the first bytes of {@link #roomForAnswer}, without copying them. */
  void answerInPlace(Channel out, long unique, int count) {
    out.sendInPlace(unique, bytes, address, count);
  }

  @Override
  public void close() {
    Libc.get().free(memory);
  }
}
