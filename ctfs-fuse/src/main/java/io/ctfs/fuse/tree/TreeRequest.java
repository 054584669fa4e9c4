package io.ctfs.fuse.tree;

import io.ctfs.fuse.wire.CachedPages;
import io.ctfs.fuse.wire.Callers;
import io.ctfs.fuse.wire.FuseRequest;
import io.ctfs.fuse.wire.Opcode;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock.Action;
import io.ctfs.kernel.base.KernelLock.Call;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.ThreadId;
import java.nio.ByteBuffer;

/** A FUSE request as the kernel sees it: a system call of some thread. */
record TreeRequest(FuseRequest fuse, ProcessHooks processes, Callers callers, CachedPages pages)
    implements Request {
  FuseRequest.Header header() {
    return fuse.header();
  }

  /** Makes a call, with the kernel's picture of processes up to date before it and after it. */
  <T> T serve(Call<T> call) throws ErrnoException {
    return FuseRequest.guard(
        () -> {
          processes.beforeRequest().run();
          try {
            return call.run();
          } finally {
            processes.afterRequest().run();
          }
        });
  }

  /** As {@link #serve}, for a call with no result. */
  void perform(Action action) throws ErrnoException {
    serve(
        () -> {
          action.run();
          return true;
        });
  }

  /** Answers a call that may have changed a disk, once no stale page of it is left to read. */
  void answerChange(ByteBuffer answer) {
    pages.afterDrops(() -> fuse.answer(answer));
  }

  /**
   * The caller of a flush may be in exec, closing its close-on-exec descriptors. It then holds a
   * lock for which a read of its {@code /proc/PID/stat} would wait, so the process hooks are not
   * told who it is.
   */
  @Override
  public Caller caller() {
    Caller caller = callers.identify(header().thread(), header().uid(), header().gid());
    if (header().opcode() != Opcode.FLUSH) {
      processes.callerIdentified().accept(caller.thread());
    }
    return caller;
  }

  @Override
  public boolean isFromZone0() {
    return callers.isInZone0(header().thread());
  }

  @Override
  public boolean isFrom(ThreadId thread) {
    return thread.tid() != 0 && thread.tid() == header().thread();
  }

  @Override
  public Sleeper sleeper() {
    return fuse.sleeper();
  }
}
