package io.ctfs.fuse.tree;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import com.kenai.jffi.CallingConvention;
import com.kenai.jffi.Closure;
import com.kenai.jffi.ClosureManager;
import com.kenai.jffi.Function;
import com.kenai.jffi.HeapInvocationBuffer;
import com.kenai.jffi.Invoker;
import com.kenai.jffi.MemoryIO;
import com.kenai.jffi.Type;
import io.ctfs.fuse.wire.FuseRequest;
import io.ctfs.fuse.wire.RequestBuffer;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import java.lang.ref.Reference;
import java.util.function.LongConsumer;
import jnr.ffi.Memory;
import jnr.ffi.Pointer;
import jnr.ffi.Runtime;
import jnr.ffi.Struct;

/**
 * libfuse, on a channel of ours. It is handed a request, calls the file system, and hands the
 * answer back, all on one thread. Its state is never freed, as it lasts as long as the daemon.
 */
final class LibfuseSession {
  /**
   * Names are cached, as none is ever reused for something else. Attributes and absence are not.
   */
  private static final String OPTIONS = "-oentry_timeout=3600,attr_timeout=0,negative_timeout=0";

  private static final int RTLD_LAZY = 1;

  /** libfuse insists on room for a write of a page or more, though we give it none. */
  private static final int CHANNEL_SIZE = 0x21000;

  /** The request that a thread is serving. */
  private static final class Turn {
    private final TreeRequest request;
    private LongConsumer amendment = body -> {};

    Turn(TreeRequest request) {
      this.request = request;
    }
  }

  private static final ThreadLocal<Turn> TURN = new ThreadLocal<>();

  private final MemoryIO io = MemoryIO.getInstance();
  private final LibFuse2 libfuse = LibFuse2.load().functions();
  private final CtfsFileSystem fileSystem;
  private final Closure.Handle sender;
  private final long channel;
  private final long session;

  LibfuseSession(CtfsFileSystem fileSystem) throws SetupException {
    this.fileSystem = fileSystem;
    this.sender =
        ClosureManager.getInstance()
            .newClosure(
                call -> call.setIntReturn(send(call.getAddress(1), (int) call.getLong(2))),
                Type.SINT,
                new Type[] {Type.POINTER, Type.POINTER, Type.UINT64},
                CallingConvention.DEFAULT);
    // Of struct fuse_chan_ops, libfuse gets only send.
    this.channel =
        libfuse.fuse_chan_new(new long[] {0, sender.getAddress(), 0}, -1, CHANNEL_SIZE, 0);
    this.session = libfuse.fuse_get_session(newFuse());
    greet();
  }

  /** The symbol without a version is a fuse_new of 2004, which has other arguments. */
  private long newFuse() throws SetupException {
    long address =
        libfuse.dlvsym(libfuse.dlopen(LibFuse2.SONAME, RTLD_LAZY), "fuse_new", "FUSE_2.6");
    long fuse = 0;
    if (address != 0) {
      Type[] parameters = {Type.POINTER, Type.POINTER, Type.POINTER, Type.UINT64, Type.POINTER};
      var function = new Function(address, Type.POINTER, parameters);
      // libfuse keeps a copy.
      int size = Struct.size(fileSystem.operations());
      Pointer operations = Memory.allocateDirect(Runtime.getSystemRuntime(), size);
      operations.transferFrom(0, Struct.getMemory(fileSystem.operations()), 0, size);
      var arguments = new HeapInvocationBuffer(function);
      arguments.putAddress(channel);
      // struct fuse_args: a count, the words, and that they are not libfuse's to free.
      arguments.putAddress(longs(2, longs(string("ctfs"), string(OPTIONS), 0), 0));
      arguments.putAddress(operations.address());
      arguments.putLong(size);
      arguments.putAddress(0);
      try {
        fuse = Invoker.getInstance().invokeAddress(function, arguments);
      } finally {
        Reference.reachabilityFence(operations);
      }
    }
    if (fuse == 0) {
      throw new SetupException("this " + LibFuse2.SONAME + " cannot be used; install libfuse 2.9");
    }
    return fuse;
  }

  /**
   * libfuse refuses all requests before an INIT. Linux's own is answered without it, so it gets one
   * of the newest version that it knows, 7.19, whose requests and answers have not changed since.
   */
  private void greet() {
    long size = 56;
    long opcode = 26;
    long request = longs(size | opcode << 32, 1, 0, 0, 0, 7 | 19L << 32, 0);
    libfuse.fuse_session_process(session, request, size, channel);
  }

  private long longs(long... values) {
    long address = io.allocateMemory((long) values.length * Long.BYTES, false);
    io.putLongArray(address, values, 0, values.length);
    return address;
  }

  private long string(String text) {
    byte[] bytes = text.getBytes(US_ASCII);
    long address = io.allocateMemory(bytes.length + 1L, true);
    io.putByteArray(address, bytes, 0, bytes.length);
    return address;
  }

  void serve(TreeRequest request, RequestBuffer buffer) {
    TURN.set(new Turn(request));
    try {
      libfuse.fuse_session_process(session, buffer.address(), buffer.length(), channel);
    } finally {
      // libfuse calls back through these, which the collector cannot know.
      Reference.reachabilityFence(fileSystem);
      Reference.reachabilityFence(sender);
    }
  }

  /** The request for which libfuse is calling the file system. */
  static TreeRequest currentRequest() {
    return requireNonNull(TURN.get()).request;
  }

  /** Sets what libfuse cannot. The amendment is given the address of a good answer's body. */
  static void amendAnswer(LongConsumer amendment) {
    requireNonNull(TURN.get()).amendment = amendment;
  }

  /** The vectors are the header and the body. ENOENT has libfuse undo a lookup or an open. */
  private int send(long vectors, int count) {
    Turn turn = TURN.get();
    if (turn == null || count == 0) {
      // It is the answer to our own greeting, or says that a FORGET has none.
      return 0;
    }
    try {
      return FuseRequest.guard(
          () -> {
            if (count > 1) {
              turn.amendment.accept(io.getAddress(vectors + 2 * Long.BYTES));
            }
            return turn.request.fuse().relay(vectors, count) ? 0 : -Errno.ENOENT.number();
          });
    } catch (ErrnoException bug) {
      return -bug.errno().number();
    }
  }
}
