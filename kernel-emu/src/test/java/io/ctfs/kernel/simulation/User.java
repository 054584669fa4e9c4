package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.process.Death;
import java.util.ArrayList;
import java.util.List;

/** A process. A call that would block is interrupted, and the change that it began goes on. */
final class User implements Request {
  static final int OPERATOR = 61003;
  static final int UNPRIVILEGED = 61001;

  /** An open minor, which a fork shares. */
  static final class Descriptor {
    final String minor;
    final OpenFile file;
    private int users = 1;

    Descriptor(String minor, OpenFile file) {
      this.minor = minor;
      this.file = file;
    }
  }

  private static final Sleeper INTERRUPTED =
      new Sleeper() {
        @Override
        public void sleep(Patience patience) throws ErrnoException {
          throw new ErrnoException(Errno.EINTR, "it would wait");
        }

        @Override
        public void wake() {}
      };

  final List<Descriptor> descriptors = new ArrayList<>();
  private final Boot boot;
  private final SimulatedHost.Simulated process;
  private final Caller caller;

  User(Boot boot, int uid) {
    this(boot, boot.processes.spawn("user", uid));
  }

  private User(Boot boot, SimulatedHost.Simulated process) {
    this.boot = boot;
    this.process = process;
    this.caller = process.caller(process.pid());
    process.onDeath(() -> List.copyOf(descriptors).forEach(this::close));
  }

  int pid() {
    return process.pid();
  }

  @Override
  public Caller caller() {
    return caller;
  }

  @Override
  public Sleeper sleeper() {
    return INTERRUPTED;
  }

  OpenFile open(String path, OpenMode mode) throws ErrnoException {
    return boot.kernel.files().open(this, path, mode);
  }

  /** Opens a file, sends it commands, and closes it. */
  String call(String path, OpenMode mode, String commands) throws ErrnoException {
    OpenFile file = open(path, mode);
    try {
      return file.call(this, commands);
    } finally {
      file.close();
      boot.processes.catchUp();
    }
  }

  void close(Descriptor descriptor) {
    descriptors.remove(descriptor);
    descriptor.file.flush();
    if (--descriptor.users == 0) {
      descriptor.file.close();
    }
  }

  User fork() {
    var child = new User(boot, process.fork(pid(), "user"));
    descriptors.forEach(descriptor -> descriptor.users++);
    child.descriptors.addAll(descriptors);
    return child;
  }

  void exit() {
    process.die(Death.of(0, Death.Cause.OTHER));
  }
}
