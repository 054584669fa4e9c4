package io.ctfs.fuse.wire;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Threads;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;

/**
 * The conversation with Linux about one mount. Its descriptor is left to the process's exit, since
 * a timer may be about to answer on it long after the mount has gone.
 */
public final class Connection {
  private static final int FUSE_NOTIFY_POLL = 1;
  private static final int FUSE_NOTIFY_INVAL_INODE = 2;
  private static final int FUSE_NOTIFY_INC_EPOCH = 8;

  // The versions of the protocol that Linux 6.6 and 6.16 speak.
  private static final int MINOR_WITH_DIRECT_MAPS = 39;
  private static final int MINOR_WITH_EPOCHS = 44;

  private static final Duration FIRST_REQUEST = Duration.ofSeconds(30);

  /** How often to look at the signals of a caller who waits on after an interrupt. */
  private static final long RECHECK_MILLIS = 50;

  /** A file system. */
  public interface Handler {
    /**
     * Answers the request, or sees to it that some thread will. A refusal that it throws is the
     * answer. It is called by many threads at once.
     *
     * @param buffer holds the request only until this returns
     */
    void serve(FuseRequest request, RequestBuffer buffer) throws ErrnoException;
  }

  private final FuseMount mount;
  private final Terms terms;
  private final Channel channel;
  private final KillGuard guard;
  private final Interrupts interrupts;
  private final CompletableFuture<Boolean> greeted = new CompletableFuture<>();

  private volatile int minorOfLinux;

  public Connection(FuseMount mount, Terms terms) {
    Executor shortly =
        CompletableFuture.delayedExecutor(RECHECK_MILLIS, TimeUnit.MILLISECONDS, Runnable::run);
    this.mount = mount;
    this.terms = terms;
    this.channel = new Channel.Device(Libc.get(), mount.descriptor());
    this.guard = mount.guard();
    this.interrupts = new Interrupts(EndingSignals::arePending, shortly);
  }

  /**
   * Starts to serve, and returns once the mount answers.
   *
   * @param ended is run when the mount has gone, and the last file on it has been closed
   */
  public void start(Handler handler, Runnable ended) throws SetupException {
    var threads =
        new RequestThreads(
            () -> new RequestBuffer(mount.descriptor(), terms.mostData()),
            channel,
            interrupts,
            (request, buffer) -> {
              if (request.header().opcode() == Opcode.INIT) {
                minorOfLinux = buffer.body().getInt(4);
                greeted.complete(request.answer(terms.answer(buffer.body())));
              } else {
                handler.serve(request, buffer);
              }
            });
    Threads.start(
        "ctfs-fuse",
        () -> {
          try {
            threads.serve();
          } finally {
            greeted.complete(false);
            ended.run();
          }
        });
    if (!greeted.completeOnTimeout(false, FIRST_REQUEST.toSeconds(), TimeUnit.SECONDS).join()) {
      throw new SetupException("Linux mounted " + mount.point() + " but has not started to use it");
    }
  }

  /** Wakes those who poll a file, which Linux knows by this key. It never waits. */
  public void wakePollers(long key) {
    channel.send(0, FUSE_NOTIFY_POLL, Answers.ofSize(Long.BYTES).putLong(key));
  }

  /** Whether {@link Terms.Feature#DIRECT_IO_ALLOW_MMAP} is to be had. */
  public boolean canMapDirectFiles() {
    return minorOfLinux >= MINOR_WITH_DIRECT_MAPS;
  }

  public boolean canDropNames() {
    return minorOfLinux >= MINOR_WITH_EPOCHS;
  }

  /** Has Linux look every name up again, if it {@linkplain #canDropNames can}. It never waits. */
  public void dropNames() {
    if (canDropNames()) {
      channel.send(0, FUSE_NOTIFY_INC_EPOCH, Answers.empty());
    }
  }

  /** Has Linux ask again for a file's attributes. It never waits. */
  public void dropAttributes(long node) {
    invalidate(node, -1, 0);
  }

  /**
   * Has Linux drop a file's cached pages, after it has written those that are dirty. It waits for
   * requests, so only {@link CachedPages} calls it.
   */
  void dropPages(long node, long offset, long length) {
    guard.arm();
    invalidate(node, offset, length);
  }

  private void invalidate(long node, long offset, long length) {
    channel.send(
        0,
        FUSE_NOTIFY_INVAL_INODE,
        Answers.ofSize(3 * Long.BYTES).putLong(node).putLong(offset).putLong(length));
  }
}
