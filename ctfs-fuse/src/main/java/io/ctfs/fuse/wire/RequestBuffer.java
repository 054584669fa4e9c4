package io.ctfs.fuse.wire;

import com.kenai.jffi.MemoryIO;
import io.ctfs.fuse.linux.Libc;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import jnr.ffi.Pointer;

/** The memory into which one thread reads FUSE's requests. It holds the current one. */
public final class RequestBuffer implements AutoCloseable {
  // Offsets in struct fuse_in_header.
  private static final int OPCODE = 4;
  private static final int UNIQUE = 8;
  private static final int NODE = 16;
  private static final int UID = 24;
  private static final int GID = 28;
  private static final int THREAD = 32;
  private static final int BODY = 40;

  private static final int WRITE_DATA = BODY + IoArguments.DATA;
  private static final int PAGE = 4096;

  private final Libc libc = Libc.get();
  private final int descriptor;
  private final Pointer memory;
  private final long address;
  private final ByteBuffer bytes;
  private int length;

  RequestBuffer(int descriptor, int mostData) {
    int size = mostData + PAGE;
    this.descriptor = descriptor;
    this.memory = libc.malloc((long) size + PAGE);
    // Linux copies the data of a write fastest if that starts on a page.
    this.address = memory.address() + Math.floorMod(-(memory.address() + WRITE_DATA), PAGE);
    this.bytes =
        MemoryIO.getInstance().newDirectByteBuffer(address, size).order(ByteOrder.nativeOrder());
  }

  /** Waits for a request. Returns its length, or -errno. */
  int receive() {
    length = (int) libc.read(descriptor, address, bytes.capacity());
    return length < 0 ? -Libc.errno() : length;
  }

  FuseRequest.Header header() {
    return new FuseRequest.Header(
        Opcode.of(bytes.getInt(OPCODE)),
        bytes.getLong(UNIQUE),
        bytes.getLong(NODE),
        bytes.getInt(THREAD),
        bytes.getInt(UID),
        bytes.getInt(GID));
  }

  /** Where the request starts, for native code. */
  public long address() {
    return address;
  }

  /** Of the whole request. */
  public int length() {
    return length;
  }

  /** What follows the header. It is valid until the next request. */
  public ByteBuffer body() {
    return bytes.slice(BODY, length - BODY).order(ByteOrder.nativeOrder());
  }

  /** Room for the data of an answer, which overwrites the request. */
  public ByteBuffer roomForAnswer(int size) {
    return bytes.slice(Answers.HEADER_SIZE, size);
  }

  /** Sends the first bytes of {@link #roomForAnswer}, without copying them. */
  boolean answerInPlace(Channel out, long unique, int count) {
    Channel.fillHeader(bytes, Answers.HEADER_SIZE + count, 0, unique);
    return out.send(address, Answers.HEADER_SIZE + count);
  }

  @Override
  public void close() {
    libc.free(memory);
  }
}
