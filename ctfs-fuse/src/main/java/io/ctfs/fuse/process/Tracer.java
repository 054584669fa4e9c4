package io.ctfs.fuse.process;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.IoErrors;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Collection;
import java.util.Comparator;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A tracefs instance of our own. It tells what the proc connector does not: who sent a signal, and
 * who made a thread or a {@code CLONE_PARENT} child.
 */
final class Tracer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Tracer.class);
  private static final int SYS_FSOPEN = 430;
  private static final int SYS_FSCONFIG = 431;
  private static final int SYS_FSMOUNT = 432;
  private static final int FSCONFIG_CMD_CREATE = 6;
  private static final int REMEMBERED = 16_384;

  /** Not SIGCHLD, SIGURG or SIGWINCH, and only what was delivered or already pending. */
  private static final String SIGNAL_FILTER = "sig != 17 && sig != 23 && sig != 28 && result != 1";

  /** A command's name is its owner's to choose, but is too short to pass for any part of this. */
  private static final Pattern RECORD =
      Pattern.compile(
          "(?s)-(\\d+) +\\[\\d{3,}\\] \\S{4,5} +\\d+\\.\\d{6}: (?:signal_generate: sig=(\\d+) errno=-?\\d+ code=(-?\\d+) comm=.{0,16}? pid=(\\d+) grp=\\d res=\\d\n|task_newtask: pid=(\\d+) comm=)");

  /**
   * A signal that was raised.
   *
   * @param code its {@code si_code}
   * @param thread the thread that was running, which is the sender only if the code is 0 or less
   */
  record Raised(long order, int code, int thread) {}

  private record Target(int tid, int signal) {}

  private final Libc libc = Libc.get();
  private final int mount;
  private final Path instance;
  private final byte[] buffer = new byte[32 * 1024];
  private final Map<Target, Raised> signals = new Recent<>(REMEMBERED);
  private final Map<Integer, Integer> creators = new Recent<>(REMEMBERED);
  private int pipe = -1;
  private long count;

  private Tracer(int mount, String name) {
    this.mount = mount;
    this.instance = Path.of("/proc/self/fd/" + mount, "instances", name);
  }

  /** Makes the instance, through a mount of tracefs that is attached nowhere and ends with us. */
  static Tracer open(String name) throws IOException {
    Libc libc = Libc.get();
    int context = (int) libc.syscall(SYS_FSOPEN, "tracefs", 1);
    int mount =
        context < 0 || libc.syscall(SYS_FSCONFIG, context, FSCONFIG_CMD_CREATE, 0, 0, 0) < 0
            ? -1
            : (int) libc.syscall(SYS_FSMOUNT, context, 1, 0, 0, 0);
    String why = libc.strerror(Libc.errno());
    libc.close(context);
    if (mount < 0) {
      throw new IOException("cannot mount tracefs (" + why + ")");
    }
    var tracer = new Tracer(mount, name);
    try {
      tracer.configure();
      return tracer;
    } catch (IOException e) {
      tracer.close();
      throw new IOException("cannot trace signals (" + IoErrors.words(e) + ")", e);
    }
  }

  private void configure() throws IOException {
    // One of this name is left only by a crash of the daemon that had our state folder.
    Files.deleteIfExists(instance);
    Files.createDirectory(instance);
    set("tracing_on", "0");

    set("events/signal/signal_generate/filter", SIGNAL_FILTER);

    set("events/signal/signal_generate/enable", "1");
    set("events/task/task_newtask/enable", "1");
    pipe =
        libc.open(instance.resolve("trace_pipe").toString(), Libc.O_NONBLOCK | Libc.O_CLOEXEC, 0);
    if (pipe < 0) {
      throw new IOException(libc.strerror(Libc.errno()));
    }
  }

  private void set(String file, String value) throws IOException {
    Files.writeString(instance.resolve(file), value, StandardOpenOption.WRITE);
  }

  void listen(boolean on) {
    try {
      set("tracing_on", on ? "1" : "0");
    } catch (IOException e) {
      LOG.warn("cannot switch the tracing of signals: {}", IoErrors.words(e));
    }
  }

  /** Takes in what has been traced. Linux hands over whole lines when the buffer has room. */
  void read() {
    for (long size = libc.read(pipe, buffer, buffer.length);
        size > 0;
        size = libc.read(pipe, buffer, buffer.length)) {
      for (Matcher record = RECORD.matcher(new String(buffer, 0, (int) size, ISO_8859_1));
          record.find(); ) {
        int running = Integer.parseInt(record.group(1));
        if (record.group(2) == null) {
          creators.put(Integer.parseInt(record.group(5)), running);
        } else {
          signals.put(
              new Target(Integer.parseInt(record.group(4)), Integer.parseInt(record.group(2))),
              new Raised(++count, Integer.parseInt(record.group(3)), running));
        }
      }
    }
  }

  /** The last time that this signal was raised for any of these threads. It is then forgotten. */
  Optional<Raised> take(Collection<Integer> threads, int signal) {
    return threads.stream()
        .map(tid -> signals.remove(new Target(tid, signal)))
        .filter(Objects::nonNull)
        .max(Comparator.comparingLong(Raised::order));
  }

  /** The thread that made a thread or a process. It is then forgotten. */
  Optional<Integer> takeCreator(int tid) {
    return Optional.ofNullable(creators.remove(tid));
  }

  @Override
  public void close() {
    libc.close(pipe);
    try {
      Files.deleteIfExists(instance);
    } catch (IOException e) {
      LOG.warn(
          "cannot remove the trace instance {}: {}", instance.getFileName(), IoErrors.words(e));
    }
    libc.close(mount);
  }
}
