package io.ctfs.fuse.process.connector;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.IoErrors;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A tracefs instance of our own: a buffer, and the events that Linux writes to it. */
final class TraceInstance implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(TraceInstance.class);
  private static final int SYS_FSOPEN = 430;
  private static final int SYS_FSCONFIG = 431;
  private static final int SYS_FSMOUNT = 432;
  private static final int FSCONFIG_CMD_CREATE = 6;
  private static final Duration LONGEST_REMOVAL = Duration.ofSeconds(2);
  private static final Duration TRY_AGAIN = Duration.ofMillis(5);

  /** A new instance copies the host's options. These are what {@link TraceRecord} reads by. */
  private static final List<String> OPTIONS =
      List.of(
          "context-info",
          "irq-info",
          "overwrite",
          "noraw",
          "nohex",
          "nobin",
          "nofields",
          "noverbose",
          "nolatency-format",
          "norecord-tgid",
          "nostacktrace",
          "nouserstacktrace",
          "nopause-on-trace",
          "nocopy_trace_marker",
          "noblock");

  private final Libc libc = Libc.get();
  private final int mount;
  private final Path folder;
  private final byte[] buffer = new byte[32 * 1024];

  /**
   * Events wait until the first record is wanted. Linux enables them in a millisecond, but takes
   * sixty to remove an instance that has any.
   */
  private final Queue<String> toEnable = new ArrayDeque<>();

  private int pipe = -1;
  private boolean warnedOfFormat;

  private TraceInstance(int mount, String name) {
    this.mount = mount;
    this.folder = Path.of("/proc/self/fd/" + mount, "instances", name);
  }

  /**
   * An event to trace.
   *
   * @param name as in {@code signal/signal_generate}
   * @param filter in tracefs's syntax, or empty for all
   * @param required if not, it is left out on a Linux that lacks it
   */
  record Event(String name, String filter, boolean required) {}

  /**
   * Makes the instance, through a mount of tracefs that is attached nowhere and ends with us. It
   * records nothing until it is switched on.
   *
   * @param kilobytes the size of each CPU's buffer
   */
  static TraceInstance open(String name, int kilobytes, List<Event> events) throws IOException {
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
    var instance = new TraceInstance(mount, name);
    try {
      instance.configure(kilobytes, events);
      return instance;
    } catch (IOException e) {
      instance.close();
      throw new IOException("cannot set up a trace (" + IoErrors.words(e) + ")", e);
    }
  }

  private void configure(int kilobytes, List<Event> events) throws IOException {
    // Only root can make an instance, and only a crash leaves one with this name.
    Files.deleteIfExists(folder);
    Files.createDirectory(folder);
    set("tracing_on", "0");
    set("trace_clock", "mono");
    set("buffer_size_kb", Integer.toString(kilobytes));
    for (String option : optionsToSet(lines("trace_options"))) {
      set("trace_options", option);
    }
    for (Event event : events) {
      String files = "events/" + event.name();
      if (event.required() || Files.exists(folder.resolve(files))) {
        if (!event.filter().isEmpty()) {
          set(files + "/filter", event.filter());
        }
        // This changes nothing, but fails now if the event is missing or may not be used.
        set(files + "/enable", "0");
        toEnable.add(files + "/enable");
      }
    }
    pipe = openFile("trace_pipe", Libc.O_NONBLOCK);
  }

  /**
   * Those whose opposite is in force. An option that this Linux lacks is listed in neither form.
   */
  static List<String> optionsToSet(List<String> inForce) {
    return OPTIONS.stream()
        .filter(
            option ->
                inForce.contains(option.startsWith("no") ? option.substring(2) : "no" + option))
        .toList();
  }

  /** Where its files are, for this process alone and until it is closed. */
  Path folder() {
    return folder;
  }

  /**
   * Java would open it without O_CLOEXEC. The fusermount that libfuse starts meanwhile could then
   * inherit it, and keep the instance busy for as long as the daemon runs.
   */
  private int openFile(String file, int flags) throws IOException {
    return (int) checked(libc.open(Libc.path(folder.resolve(file)), flags | Libc.O_CLOEXEC, 0));
  }

  private long checked(long result) throws IOException {
    if (result < 0) {
      throw new IOException(libc.strerror(Libc.errno()));
    }
    return result;
  }

  private void set(String file, String value) throws IOException {
    byte[] bytes = value.getBytes(ISO_8859_1);
    int fd = openFile(file, Libc.O_WRONLY);
    try {
      checked(libc.write(fd, bytes, bytes.length));
    } finally {
      libc.close(fd);
    }
  }

  private List<String> lines(String file) throws IOException {
    var text = new StringBuilder();
    int fd = openFile(file, 0);
    try {
      long size;
      while ((size = checked(libc.read(fd, buffer, buffer.length))) > 0) {
        text.append(new String(buffer, 0, (int) size, ISO_8859_1));
      }
    } finally {
      libc.close(fd);
    }
    return text.toString().lines().toList();
  }

  synchronized void refilter(Event event) {
    try {
      if (pipe >= 0) {
        set("events/" + event.name() + "/filter", event.filter());
      }
    } catch (IOException e) {
      LOG.warn("cannot filter the trace {}: {}", folder.getFileName(), IoErrors.words(e));
    }
  }

  synchronized void switchOn(boolean on) {
    try {
      if (pipe >= 0) {
        while (on && !toEnable.isEmpty()) {
          set(toEnable.remove(), "1");
        }
        set("tracing_on", on ? "1" : "0");
      }
    } catch (IOException e) {
      LOG.warn("cannot switch the trace {}: {}", folder.getFileName(), IoErrors.words(e));
    }
  }

  /** The next page or so of records, oldest first; nothing only if there are none. */
  List<TraceRecord> read() {
    long size = libc.read(pipe, buffer, buffer.length);
    if (size <= 0) {
      return List.of();
    }
    String text = new String(buffer, 0, (int) size, ISO_8859_1);
    if (!warnedOfFormat && !TraceRecord.isKnownFormat(text)) {
      warnedOfFormat = true;
      LOG.warn(
          "Linux writes the trace {} in an unknown format, so signal events can be missing and new"
              + " threads may copy no templates; '--process-source ptrace' needs no trace",
          folder.getFileName());
    }
    return TraceRecord.parse(text);
  }

  @Override
  public synchronized void close() {
    libc.close(pipe);
    pipe = -1;
    try {
      remove();
    } catch (IOException e) {
      LOG.warn("cannot remove the trace instance {}: {}", folder.getFileName(), IoErrors.words(e));
    }
    libc.close(mount);
  }

  /**
   * Linux refuses while anybody has one of the instance's files open. A program that the daemon is
   * just starting has them for a moment, and so may a stranger who looks at the host's traces.
   */
  private void remove() throws IOException {
    long deadline = System.nanoTime() + LONGEST_REMOVAL.toNanos();
    while (true) {
      try {
        Files.deleteIfExists(folder);
        return;
      } catch (IOException e) {
        if (System.nanoTime() - deadline >= 0) {
          throw e;
        }
        LockSupport.parkNanos(TRY_AGAIN.toNanos());
      }
    }
  }
}
