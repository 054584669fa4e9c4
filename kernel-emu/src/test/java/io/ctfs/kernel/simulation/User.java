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
  private final SimulatedHost.Simulated process;
  private final Caller caller;
  private Boot boot;

  User(Boot boot, int uid) {
    this(boot, boot.processes.spawn("user", uid));
  }

  User(Boot boot, SimulatedHost.Simulated process) {
    this.boot = boot;
    this.process = process;
    this.caller = process.caller(process.pid());
  }

  /** Sets what comes first at its death. Its files are closed next. */
  void onDeath(Runnable action) {
    process.onDeath(
        () -> {
          action.run();
          List.copyOf(descriptors).forEach(this::close);
        });
  }

  /** Has it use the files of a later kernel. */
  void connect(Boot next) {
    boot = next;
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

  /** A call to a template or a {@code ctl} file, which goes in the transcript. */
  void command(Transcript transcript, String path, String commands) throws ErrnoException {
    transcript.tell("pid " + pid() + ": " + path + " < " + commands.replace("\n", "; "));
    call(path, path.endsWith("ctl") ? OpenMode.WRITE : OpenMode.READ_WRITE, commands);
  }

  void close(Descriptor descriptor) {
    descriptors.remove(descriptor);
    try {
      descriptor.file.flush(this);
    } catch (ErrnoException e) {
      throw new AssertionError("no line was left unfinished", e);
    }
    if (--descriptor.users == 0) {
      descriptor.file.close();
    }
  }

  SimulatedHost.Simulated process() {
    return process;
  }

  /** The child is in the resident's zone. */
  User fork(SimulatedHost.Simulated resident) {
    var child = new User(boot, process.forkInto(pid(), "user", resident));
    descriptors.forEach(descriptor -> descriptor.users++);
    child.descriptors.addAll(descriptors);
    return child;
  }

  void exit() {
    process.die(Death.of(0, Death.Cause.OTHER));
  }
}
