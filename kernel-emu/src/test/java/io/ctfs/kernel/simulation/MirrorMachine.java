package io.ctfs.kernel.simulation;

import static java.util.stream.Collectors.joining;

import io.ctfs.kernel.Kernel;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.fs.OpenMinor;
import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.text.TextRecord;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** One life of a kernel that has a mirror, and nothing else. Its third side has two paths. */
final class MirrorMachine {
  static final String MIRROR = "/pseudo/mirror@0";
  static final String CONTROLLER = "/hba@0";
  static final List<String> ADAPTERS = List.of("/fc@0", "/fc@1");
  static final List<String> SIDES = List.of("/hba@0/sd@0", "/hba@0/sd@1", "/vhci/disk@0");
  static final int SIZE = MirrorHistory.CELLS * MirrorHistory.CELL;

  final Workers workers = new Workers(true);
  final AttendedClock clock = new AttendedClock(workers);
  final Kernel kernel;
  private final Caller root;

  MirrorMachine(List<String> sides, StateDisk disk, AtomicLong uuids) throws SetupException {
    var text = new StringBuilder();
    for (String side : sides) {
      text.append("[[device]]\npath = '%s'\nsize = '%dB'\n".formatted(side, SIZE));
      text.append(side.startsWith(CONTROLLER) ? "" : "paths = ['/fc@0', '/fc@1']\n");
    }
    text.append("[[device]]\npath = '" + MIRROR + "'\nclass = 'mirror'\nproperties.sides = ");
    text.append(sides.stream().collect(joining(":a', '", "['", ":a']\n")));
    var processes = new SimulatedHost(false);
    kernel =
        new Kernel(
            new Kernel.Settings(
                MachineFile.parse("mirror.toml", text.toString(), Path.of("")),
                RetirePolicy.DEFAULT,
                Boot.TIMING,
                false,
                0,
                0,
                new TextRecord()),
            new Kernel.Host(
                clock,
                workers,
                disk,
                processes,
                ScriptHost.NONE,
                () -> new UUID(0, uuids.incrementAndGet()),
                () -> {}));
    processes.reportTo(kernel.processEvents());
    SimulatedHost.Simulated process = processes.spawn("user", 0);
    root = process.caller(process.pid());
  }

  /** A call that sleeps as a job does, until it is killed. */
  final class Call implements Request {
    private boolean killed;
    private @Nullable Sleeper nap;

    void kill() {
      killed = true;
      if (nap != null) {
        nap.wake();
      }
    }

    @Override
    public Caller caller() {
      return root;
    }

    @Override
    public Sleeper sleeper() {
      Sleeper own = workers.sleeper();
      nap = own;
      return new Sleeper() {
        @Override
        public void sleep(Patience patience) throws ErrnoException {
          if (!killed) {
            own.sleep(patience);
          }
          if (killed) {
            throw new ErrnoException(Errno.EINTR, "its caller is killed");
          }
        }

        @Override
        public void wake() {
          own.wake();
        }
      };
    }
  }

  /** For the run's own thread, which cannot sleep. */
  Call impatient() {
    var call = new Call();
    call.kill();
    return call;
  }

  OpenFile open(String node) throws ErrnoException {
    return kernel.files().open(impatient(), "devices" + node + ":a", OpenMode.READ_WRITE);
  }

  static void writeSynchronously(OpenFile file, Request call, ByteBuffer data, long offset)
      throws ErrnoException {
    OpenMinor minor = file.asMinor().orElseThrow();
    minor.finish(
        call,
        minor
            .begin(call, Op.WRITE, offset, data.remaining(), true)
            .await(call, Sleeper.Patience.IGNORE_ROUTINE_SIGNALS),
        data);
  }

  /** It does not wait for the outcome. */
  void command(String path, String command) throws ErrnoException {
    OpenFile file = kernel.files().open(impatient(), path, OpenMode.WRITE);
    try {
      file.call(impatient(), command);
    } finally {
      file.close();
    }
  }

  /** The start of a file: all of a side, or of a status. */
  String cat(String path) throws ErrnoException {
    OpenFile file = kernel.files().open(impatient(), path, OpenMode.READ);
    try {
      ByteBuffer data = ByteBuffer.allocate(SIZE);
      int count = file.read(impatient(), data, 0, false);
      return new String(data.array(), 0, count, StandardCharsets.ISO_8859_1);
    } finally {
      file.close();
    }
  }

  String status() throws ErrnoException {
    return cat("devices" + MIRROR + "/status").replace('\n', ' ');
  }
}
