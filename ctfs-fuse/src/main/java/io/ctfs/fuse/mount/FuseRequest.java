package io.ctfs.fuse.mount;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock.Action;
import io.ctfs.kernel.base.KernelLock.Call;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.ThreadId;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One request, from its arrival to its answer, which another thread may give. */
final class FuseRequest implements Request {
  private static final Logger LOG = LoggerFactory.getLogger(FuseRequest.class);

  /**
   * What Linux says of every request. The ids are 0 in one that it makes of its own accord, such as
   * a release.
   *
   * @param unique the number that the answer must bear
   * @param thread the id of the calling thread, which FUSE calls a pid
   */
  record Header(Opcode opcode, long unique, int thread, int uid, int gid) {}

  /** What all the requests of a mount use. */
  record Services(
      Channel channel, Interrupts interrupts, ProcessHooks processes, Callers callers) {}

  private final Header header;
  private final Services services;
  private final Interrupts.Target interrupts;

  FuseRequest(Header header, Services services) {
    this.header = header;
    this.services = services;
    this.interrupts = services.interrupts().expect(header.unique(), header.thread());
  }

  Header header() {
    return header;
  }

  /** Makes a call, with the kernel's picture of processes up to date before it and after it. */
  <T> T serve(Call<T> call) throws ErrnoException {
    return guard(
        () -> {
          services.processes().beforeRequest().run();
          try {
            return call.run();
          } finally {
            services.processes().afterRequest().run();
          }
        });
  }

  /** Turns a bug into EIO, since the caller must get an answer. */
  static <T> T guard(Call<T> call) throws ErrnoException {
    try {
      return call.run();
    } catch (RuntimeException | Error bug) {
      LOG.error("internal error while serving a request", bug);
      throw new ErrnoException(Errno.EIO, "an internal error");
    }
  }

  /** As {@link #serve}, for a call with no result. */
  void perform(Action action) throws ErrnoException {
    serve(
        () -> {
          action.run();
          return true;
        });
  }

  /**
   * Answers with a {@link Channel#newAnswer}.
   *
   * @return whether Linux has taken it
   */
  boolean answer(ByteBuffer answer) {
    boolean taken = services.channel().send(header.unique(), answer);
    forget();
    return taken;
  }

  /** Answers with what was put in the buffer's {@link RequestBuffer#roomForAnswer room}. */
  void answerInPlace(RequestBuffer buffer, int count) {
    buffer.answerInPlace(services.channel(), header.unique(), count);
    forget();
  }

  void refuse(Errno errno) {
    services.channel().refuse(header.unique(), errno);
    forget();
  }

  /** It has been answered, here or by libfuse. */
  void forget() {
    interrupts.close();
  }

  /**
   * Returns at once. The thread that ends the call answers, be it the one that makes an event or
   * the one that brings an interrupt.
   */
  void answerWhenDone(PendingCall<?> pending, Call<ByteBuffer> answer) {
    answerWhenDone(pending, Sleeper.Patience.ANY_SIGNAL, Runnable::run, answer);
  }

  /** The same for an answer that is slow to make, which that thread leaves to another. */
  void answerWhenDone(
      PendingCall<?> pending, Sleeper.Patience patience, Executor others, Call<ByteBuffer> answer) {
    if (!pending.isDone()) {
      interrupts.endWaitBy(patience, pending::interrupt);
    }
    pending.whenDone(() -> others.execute(() -> answerOrRefuse(answer)));
  }

  private void answerOrRefuse(Call<ByteBuffer> answer) {
    try {
      answer(guard(answer));
    } catch (ErrnoException e) {
      refuse(e.errno());
    }
  }

  /**
   * The caller of a flush may be in exec, closing its close-on-exec descriptors. It then holds a
   * lock for which a read of its {@code /proc/PID/stat} would wait, so the process hooks are not
   * told who it is.
   */
  @Override
  public Caller caller() {
    Caller caller = services.callers().identify(header.thread(), header.uid(), header.gid());
    if (header.opcode() != Opcode.FLUSH) {
      services.processes().callerIdentified().accept(caller.thread());
    }
    return caller;
  }

  @Override
  public boolean isFromZone0() {
    return services.callers().isInZone0(header.thread());
  }

  @Override
  public boolean isFrom(ThreadId thread) {
    return thread.tid() != 0 && thread.tid() == header.thread();
  }

  /** For a call that is half done, and so keeps its thread while it waits. */
  @Override
  public Sleeper sleeper() {
    RequestThreads.goingToSleep();
    var woken = new CompletableFuture<Boolean>();
    return new Sleeper() {
      @Override
      public void sleep(Patience patience) throws ErrnoException {
        interrupts.endWaitBy(patience, () -> woken.complete(false));
        if (!woken.join()) {
          throw new ErrnoException(Errno.EINTR, "a signal ended the wait");
        }
      }

      @Override
      public void wake() {
        woken.complete(true);
      }
    };
  }
}
