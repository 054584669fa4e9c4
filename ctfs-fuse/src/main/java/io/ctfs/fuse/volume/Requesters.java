package io.ctfs.fuse.volume;

import io.ctfs.fuse.wire.Callers;
import io.ctfs.fuse.wire.FuseRequest;
import io.ctfs.fuse.wire.IoArguments;
import io.ctfs.fuse.wire.Opcode;
import io.ctfs.fuse.wire.RequestBuffer;
import io.ctfs.kernel.crashtest.Workload;
import java.util.function.Supplier;

/** Tells a crash test whose request to a volume the current thread is serving. */
public final class Requesters implements Supplier<Workload.Actor> {
  /** In place of a thread's id: Linux is writing pages back, and names nobody. */
  private static final int PAGE_CACHE = -1;

  /** A thread that finishes a call which a rule has held has 0, which is no thread's id. */
  private static final ThreadLocal<int[]> REQUESTER = ThreadLocal.withInitial(() -> new int[1]);

  private final Callers callers = new Callers();

  static void serving(FuseRequest request, RequestBuffer buffer) {
    boolean cached =
        request.header().opcode() == Opcode.WRITE
            && new IoArguments(buffer.body()).comesFromPageCache();
    REQUESTER.get()[0] = cached ? PAGE_CACHE : request.header().thread();
  }

  @Override
  public Workload.Actor get() {
    int thread = REQUESTER.get()[0];
    return thread == PAGE_CACHE
        ? new Workload.Actor("a shared map", true)
        : new Workload.Actor(callers.label(thread), false);
  }
}
