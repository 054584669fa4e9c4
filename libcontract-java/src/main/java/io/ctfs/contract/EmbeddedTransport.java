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
import io.ctfs.kernel.host.SimulatedHost;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;

/** The side of the seam that calls an embedded kernel, on behalf of one simulated process. */
final class EmbeddedTransport implements Transport, Request {
  private static final AtomicLong LAST_THREAD = new AtomicLong(Integer.MAX_VALUE);
  private static final ThreadLocal<Long> THREAD =
      ThreadLocal.withInitial(LAST_THREAD::incrementAndGet);

  private final Kernel kernel;
  private final SimulatedHost host;
  private final SimulatedHost.Simulated process;
  private final Set<Open> open = new HashSet<>();

  EmbeddedTransport(Kernel kernel, SimulatedHost host, SimulatedHost.Simulated process) {
    this.kernel = kernel;
    this.host = host;
    this.process = process;
  }

  @Override
  public Caller caller() {
    return process.caller(THREAD.get());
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
    if (!process.isAlive()) {
      closeAll();
    }
    return opened;
  }

  /** A simulated process has the root for its current folder. */
  @Override
  public String followLinks(String name) {
    return name.startsWith("/") ? name : "/" + name;
  }

  @Override
  public List<String> list(String path) throws ContractException {
    try (Open directory = (Open) open(path, OpenMode.READ)) {
      return directory.use(() -> directory.file.list(this));
    }
  }

  @Override
  public void change(String path, String command) throws ContractException, InterruptedException {
    try {
      Reply.callOnce(this, path, OpenMode.WRITE, command);
    } catch (ContractException e) {
      if (e.errno() == Errno.EINTR && Thread.interrupted()) {
        throw new InterruptedException();
      }
      throw e;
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

  void closeAll() {
    List<Open> files;
    synchronized (this) {
      files = List.copyOf(open);
    }
    files.forEach(Open::close);
  }

  private <T> T serve(KernelLock.Call<T> call) throws ContractException {
    host.catchUp();
    if (!process.isAlive()) {
      throw new ContractException(Errno.ESRCH, "process " + process.pid() + " has ended");
    }
    try {
      return call.run();
    } catch (ErrnoException e) {
      throw ContractException.from(e);
    } finally {
      host.catchUp();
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
            file.sync(EmbeddedTransport.this);
            return 0;
          });
    }

    @Override
    public void discard(long offset, long length) throws ContractException {
      transfer(
          () -> {
            file.discard(EmbeddedTransport.this, offset, length);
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
