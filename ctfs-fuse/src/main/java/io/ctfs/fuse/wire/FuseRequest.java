package io.ctfs.fuse.wire;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock.Call;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Sleeper;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One request, from its arrival to its one answer, which another thread may give. */
public final class FuseRequest implements Sleeper.Source {
  private static final Logger LOG = LoggerFactory.getLogger(FuseRequest.class);

  /**
   * What Linux says of every request. The ids are 0 in one that it makes of its own accord, such as
   * a release.
   *
   * @param unique the number that the answer must bear
   * @param node the number of the file, or of the folder in which a name is meant
   * @param thread the id of the calling thread, which FUSE calls a pid
   */
  public record Header(Opcode opcode, long unique, long node, int thread, int uid, int gid) {}

  private final Header header;
  private final Channel channel;
  private final Interrupts.Target interrupts;
  private final AtomicBoolean answered = new AtomicBoolean();
  private volatile Runnable afterAnswer = () -> {};

  FuseRequest(Header header, Channel channel, Interrupts interrupts) {
    this.header = header;
    this.channel = channel;
    this.interrupts = interrupts.expect(header.unique(), header.thread());
    if (header.opcode().isOneWay()) {
      claim();
      this.interrupts.close();
    }
  }

  public Header header() {
    return header;
  }

  /** Turns a bug into EIO, since the caller must get an answer. */
  public static <T> T guard(Call<T> call) throws ErrnoException {
    try {
      return call.run();
    } catch (RuntimeException | Error bug) {
      LOG.error("internal error while serving a request", bug);
      throw new ErrnoException(Errno.EIO, "an internal error");
    }
  }

  /**
   * Answers with one of the {@link Answers}.
   *
   * @return whether Linux has taken it
   */
  public boolean answer(ByteBuffer answer) {
    claim();
    return ended(channel.send(header.unique(), 0, answer));
  }

  /** Answers with what was put in the buffer's {@link RequestBuffer#roomForAnswer room}. */
  public void answerInPlace(RequestBuffer buffer, int count) {
    claim();
    ended(buffer.answerInPlace(channel, header.unique(), count));
  }

  /** Passes on an answer that native code has made, header and all, as an array of iovec. */
  public boolean relay(long vectors, int count) {
    claim();
    return ended(channel.gather(vectors, count));
  }

  public void refuse(Errno errno) {
    refuse(errno.number());
  }

  /** For an errno that only FUSE has a use for, such as ENOSYS. */
  public void refuse(int errno) {
    claim();
    ended(channel.send(header.unique(), -errno, Answers.empty()));
  }

  /** For a handler that has failed, and may have answered before it did. */
  void refuseUnlessAnswered(Errno errno) {
    if (!answered.getAndSet(true)) {
      ended(channel.send(header.unique(), -errno.number(), Answers.empty()));
    }
  }

  private void claim() {
    if (answered.getAndSet(true)) {
      throw new IllegalStateException("a second answer to " + header);
    }
  }

  private boolean ended(boolean taken) {
    interrupts.close();
    afterAnswer.run();
    return taken;
  }

  /** Sets the one thing to do once it has been answered, in whatever way. */
  void afterAnswer(Runnable action) {
    afterAnswer = action;
  }

  /**
   * Returns at once. When the call ends, or a signal of the caller's ends it, the answer is made
   * and sent.
   *
   * @param maker runs that. If it is quick, the thread that ends the call can do it.
   */
  public void answerWhenDone(
      PendingCall<?> pending, Sleeper.Patience patience, Executor maker, Call<ByteBuffer> answer) {
    if (!pending.isDone()) {
      interrupts.endWaitBy(header, patience, pending::interrupt);
    }
    pending.whenDone(() -> maker.execute(() -> answerOrRefuse(answer)));
  }

  private void answerOrRefuse(Call<ByteBuffer> answer) {
    try {
      answer(guard(answer));
    } catch (ErrnoException e) {
      refuse(e.errno());
    }
  }

  /** For a call that is half done, and so keeps its thread while it waits. */
  @Override
  public Sleeper sleeper() {
    RequestThreads.goingToSleep();
    var woken = new CompletableFuture<Boolean>();
    return new Sleeper() {
      @Override
      public void sleep(Patience patience) throws ErrnoException {
        interrupts.endWaitBy(header, patience, () -> woken.complete(false));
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
