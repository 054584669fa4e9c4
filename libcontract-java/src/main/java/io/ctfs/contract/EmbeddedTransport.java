package io.ctfs.contract;

import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.JavaSleeper;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.fs.OpenFile;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/** The side of the seam that calls an embedded kernel, on behalf of one simulated process. */
final class EmbeddedTransport implements Transport, Request {
  private final Kernel kernel;
  private final EmbeddedHost host;
  private final int pid;
  private final String command;
  private final int uid;
  private final Set<Open> open = new HashSet<>();
  private volatile boolean exited;

  EmbeddedTransport(Kernel kernel, EmbeddedHost host, int pid, String command, int uid) {
    this.kernel = kernel;
    this.host = host;
    this.pid = pid;
    this.command = command;
    this.uid = uid;
  }

  @Override
  public Caller caller() {
    return new Caller(host.current(pid), command, uid, Set.of(uid));
  }

  @Override
  public Sleeper sleeper() {
    return new JavaSleeper();
  }

  @Override
  public Descriptor open(String path, OpenMode mode) throws ContractException {
    var opened = new Open(serve(() -> kernel.files().open(this, path, mode)));
    synchronized (this) {
      open.add(opened);
    }
    if (exited) {
      exit();
    }
    return opened;
  }

  @Override
  public List<String> list(String path) throws ContractException {
    try (Open directory = (Open) open(path, OpenMode.READ)) {
      return directory.use(directory.file::list);
    }
  }

  @Override
  public List<Descriptor> poll(List<Descriptor> descriptors, Duration timeout)
      throws InterruptedException {
    List<Open> files = descriptors.stream().map(Open.class::cast).toList();
    var changed = new Semaphore(0);
    Runnable listener = changed::release;
    try {
      if (files.stream().noneMatch(file -> file.isReady(listener))
          && !changed.tryAcquire(timeout.toNanos(), TimeUnit.NANOSECONDS)) {
        return List.of();
      }
      return List.copyOf(files.stream().filter(file -> file.isReady(listener)).toList());
    } finally {
      files.forEach(file -> file.forget(listener));
    }
  }

  /** Closes all that the process has open, and then reports its exit, as Linux would. */
  void exit() {
    exited = true;
    List<Open> files;
    synchronized (this) {
      files = List.copyOf(open);
    }
    files.forEach(Open::close);
    kernel.processEvents().exited(pid);
  }

  private <T> T serve(KernelLock.Call<T> call) throws ContractException {
    if (exited) {
      throw new ContractException(Errno.ESRCH, command + " has exited");
    }
    host.reportEndedThreads(kernel.processEvents());
    try {
      return call.run();
    } catch (ErrnoException e) {
      throw ContractException.from(e);
    } finally {
      if (exited) {
        // It exited in mid-call, and must not keep what the call gave it.
        kernel.processEvents().exited(pid);
      }
    }
  }

  private final class Open implements Descriptor {
    private final OpenFile file;
    private final Set<Runnable> pollers = ConcurrentHashMap.newKeySet();
    private final AtomicBoolean closed = new AtomicBoolean();

    Open(OpenFile file) {
      this.file = file;
    }

    @Override
    public String call(String commands) throws ContractException {
      return use(() -> file.call(EmbeddedTransport.this, commands));
    }

    @Override
    public int read(ByteBuffer into, long offset) throws ContractException {
      return transfer(() -> file.read(EmbeddedTransport.this, into, offset, false));
    }

    @Override
    public int write(ByteBuffer from, long offset) throws ContractException {
      return transfer(() -> file.write(EmbeddedTransport.this, from, offset));
    }

    @Override
    public void sync() throws ContractException {
      transfer(
          () -> {
            file.sync();
            return 0;
          });
    }

    /** A pending interrupt would close a backing file's channel. On a mount it has no effect. */
    private int transfer(KernelLock.Call<Integer> io) throws ContractException {
      boolean interrupted = Thread.interrupted();
      try {
        return use(io);
      } finally {
        if (interrupted) {
          Thread.currentThread().interrupt();
        }
      }
    }

    <T> T use(KernelLock.Call<T> call) throws ContractException {
      if (closed.get()) {
        throw new ContractException(Errno.EBADF, "the file is closed");
      }
      return serve(call);
    }

    boolean isReady(Runnable listener) {
      pollers.add(listener);
      try {
        return closed.get() || file.poll(listener) != OpenFile.Readiness.WAITING;
      } catch (ErrnoException halted) {
        return true;
      }
    }

    void forget(Runnable listener) {
      pollers.remove(listener);
      file.forget(listener);
    }

    @Override
    public void close() {
      if (closed.compareAndSet(false, true)) {
        file.close();
        pollers.forEach(Runnable::run);
        synchronized (EmbeddedTransport.this) {
          open.remove(this);
        }
      }
    }
  }
}
