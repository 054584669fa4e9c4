package io.ctfs.kernel.rules;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.fs.Attributes;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.text.Signals;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;

/** A simulated thread, which does for the kernel what Linux and FUSE do on a mount. */
public final class KernelTask implements Task, Request {
  static final class Descriptor {
    final OpenFile file;
    final OpenMode mode;
    long offset;
    int users = 1;

    Descriptor(OpenFile file, OpenMode mode) {
      this.file = file;
      this.mode = mode;
    }
  }

  private final KernelRig rig;
  private final SimulatedHost host;
  private final SimulatedHost.Simulated process;
  private final long tid;
  private final Map<Integer, Descriptor> descriptors;
  private volatile boolean blocked;

  KernelTask(KernelRig rig, SimulatedHost.Simulated process, Map<Integer, Descriptor> descriptors) {
    this(rig, process, process.pid(), descriptors);
    process.onDeath(() -> List.copyOf(descriptors.keySet()).forEach(this::close));
  }

  private KernelTask(
      KernelRig rig,
      SimulatedHost.Simulated process,
      long tid,
      Map<Integer, Descriptor> descriptors) {
    this.rig = rig;
    this.host = rig.processes();
    this.process = process;
    this.tid = tid;
    this.descriptors = descriptors;
  }

  private <T> T call(KernelLock.Call<T> call) {
    try {
      return call.run();
    } catch (ErrnoException e) {
      throw new Refused(e.errno().name());
    } finally {
      host.catchUp();
    }
  }

  SimulatedHost.Simulated process() {
    return process;
  }

  static void perform(KernelLock.Action action) {
    try {
      action.run();
    } catch (ErrnoException e) {
      throw new Refused(e.errno().name());
    }
  }

  @Override
  public Caller caller() {
    return process.caller(tid);
  }

  @Override
  public Sleeper sleeper() {
    var woken = new CompletableFuture<Void>().orTimeout(Rig.PATIENCE.toSeconds(), TimeUnit.SECONDS);
    return new Sleeper() {
      @Override
      public void sleep(Patience patience) {
        blocked = true;
        woken.join();
        blocked = false;
      }

      @Override
      public void wake() {
        woken.complete(null);
      }
    };
  }

  @Override
  public boolean isBlocked() {
    return blocked;
  }

  @Override
  public int pid() {
    return process.pid();
  }

  @Override
  public KernelTask thread() {
    var created = new KernelTask(rig, process, host.nextId(), descriptors);
    rig.kernel().processEvents().threadStarted(caller().thread(), created.caller().thread());
    return created;
  }

  @Override
  public KernelTask fork() {
    return forkInto(this);
  }

  /** The child is the init of a new zone. */
  KernelTask forkZone() {
    return child(process.forkZone(tid, "test"));
  }

  /** The child is in another process's zone, as after setns(2). */
  KernelTask forkInto(KernelTask resident) {
    return child(process.forkInto(tid, "test", resident.process));
  }

  private KernelTask child(SimulatedHost.Simulated child) {
    descriptors.values().forEach(descriptor -> descriptor.users++);
    return new KernelTask(rig, child, new ConcurrentHashMap<>(descriptors));
  }

  @Override
  public void endThread() {
    rig.kernel().processEvents().threadExited(caller().thread());
  }

  @Override
  public void kill() {
    process.die(Death.of(Signals.KILL, Death.Cause.OTHER));
  }

  void die(Death death) {
    process.die(death);
  }

  @Override
  public void exit(int code) {
    process.die(Death.of(code << 8, Death.Cause.OTHER));
  }

  @Override
  public void signal(Task target, int signal) {
    process.signal(((KernelTask) target).process, signal);
  }

  @Override
  public void catchSignal(int signal) {
    process.catchSignal(signal);
  }

  @Override
  public void startSession() {
    process.startProcessGroup();
  }

  @Override
  public void setUser(int uid) {
    process.setUser(uid);
  }

  @Override
  public boolean isAlive() {
    return process.isAlive();
  }

  private static Set<Right> rights(String flags) {
    return Right.fromBits((flags.contains("r") ? 4 : 0) | (flags.contains("w") ? 2 : 0));
  }

  @Override
  public int openNumber(String path, String flags) {
    var mode = new OpenMode(rights(flags), flags.contains("n"), false);
    var descriptor = new Descriptor(call(() -> rig.kernel().files().open(this, path, mode)), mode);
    int number = host.nextId();
    descriptors.put(number, descriptor);
    return number;
  }

  /** The open file itself, for a test that needs to keep a close's two halves apart. */
  public OpenFile file(Fd fd) {
    return descriptors.get(fd.number()).file;
  }

  @Override
  public void close(int fd) {
    Descriptor descriptor = descriptors.remove(fd);
    try {
      perform(() -> descriptor.file.flush(this));
    } finally {
      if (--descriptor.users == 0) {
        descriptor.file.close();
      }
    }
  }

  @Override
  public String read(int fd, int count, long offset) {
    Descriptor descriptor = descriptors.get(fd);
    ByteBuffer buffer = ByteBuffer.allocate(count);
    int read =
        call(
            () ->
                descriptor.file.read(
                    this,
                    buffer,
                    offset < 0 ? descriptor.offset : offset,
                    descriptor.mode.nonBlocking()));
    descriptor.offset += offset < 0 ? read : 0;
    return new String(buffer.array(), 0, read, ISO_8859_1);
  }

  @Override
  public int write(int fd, String text, long offset) {
    Descriptor descriptor = descriptors.get(fd);
    int written =
        call(
            () ->
                descriptor.file.write(
                    this, ISO_8859_1.encode(text), offset < 0 ? descriptor.offset : offset));
    descriptor.offset += offset < 0 ? written : 0;
    return written;
  }

  @Override
  public String ioctl(int fd, String text) {
    return call(() -> descriptors.get(fd).file.call(this, text));
  }

  @Override
  public boolean poll(int fd) {
    return call(() -> descriptors.get(fd).file.poll(null)) != OpenFile.Readiness.WAITING;
  }

  @Override
  public void fsync(int fd) {
    perform(() -> descriptors.get(fd).file.sync(this));
  }

  @Override
  public Stat stat(String path) {
    Attributes file = call(() -> rig.kernel().files().attributes(this, path));
    int kind =
        switch (file.kind()) {
          case DIRECTORY -> 0040000;
          case FILE -> 0100000;
          case LINK -> 0120000;
        };
    Ownership owner = file.ownership();
    return new Stat(
        kind | owner.mode(),
        owner.uid(),
        owner.gid(),
        file.size(),
        file.created(),
        file.modified());
  }

  @Override
  public List<String> list(String path) {
    try (Fd directory = open(path, "r")) {
      return call(() -> file(directory).list(this));
    }
  }

  @Override
  public String readLink(String path) {
    return call(() -> rig.kernel().files().readLink(this, path));
  }

  @Override
  public void access(String path, String flags) {
    perform(() -> rig.kernel().files().access(this, path, rights(flags)));
  }

  @Override
  public void chmod(String path, int mode) {
    perform(
        () ->
            rig.kernel()
                .files()
                .changeOwnership(this, path, old -> new Ownership(old.uid(), old.gid(), mode)));
  }

  @Override
  public long fileCount() {
    return call(() -> rig.kernel().files().contractCount(this));
  }
}
