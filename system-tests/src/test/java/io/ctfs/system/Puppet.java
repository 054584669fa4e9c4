package io.ctfs.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.rules.Refused;
import io.ctfs.kernel.rules.Rig;
import io.ctfs.kernel.rules.Task;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A real process, puppet.py, whose threads make the system calls that they are told to. */
final class Puppet {
  private static final HexFormat HEX = HexFormat.of();

  private final Troupe troupe;
  private final SocketChannel channel;
  private final ProcessHandle process;
  private final Map<String, CompletableFuture<String[]>> awaited = new ConcurrentHashMap<>();
  private final AtomicInteger threads = new AtomicInteger();

  Puppet(Troupe troupe, SocketChannel channel) throws IOException {
    this.troupe = troupe;
    this.channel = channel;
    // A channel's own streams would let a read hold up every write.
    var lines =
        new BufferedReader(
            new InputStreamReader(
                new InputStream() {
                  @Override
                  public int read() {
                    throw new UnsupportedOperationException();
                  }

                  @Override
                  public int read(byte[] into, int offset, int count) throws IOException {
                    return channel.read(ByteBuffer.wrap(into, offset, count));
                  }
                },
                UTF_8));
    process = ProcessHandle.of(Long.parseLong(lines.readLine())).orElseThrow();
    Threads.start(
        "puppet",
        () -> {
          try (channel) {
            for (String line = lines.readLine(); line != null; line = lines.readLine()) {
              String[] reply = line.split(" ", -1);
              awaited.remove(reply[0]).complete(reply);
            }
          } catch (IOException died) {
            // That is how some calls end.
          }
          awaited.values().forEach(call -> call.complete(new String[] {"", "ok", "."}));
        });
  }

  Task firstThread() {
    return new PuppetThread("t0");
  }

  /** Asks for one of puppet.py's operations that only a real process has. */
  static String call(Task puppet, String operation, Object... arguments) {
    return ((PuppetThread) puppet).call(operation, arguments);
  }

  /** A zombie counts as dead, once its last thread has gone. */
  private boolean isAlive() {
    try {
      return process.isAlive()
          && !Files.readString(Path.of("/proc/" + process.pid() + "/status"))
              .matches("(?s).*State:\\sZ.*Threads:\\s1\\n.*");
    } catch (IOException gone) {
      return false;
    }
  }

  void enterNewMount() {
    if (isAlive()) {
      new PuppetThread("t0").call("reenter");
    }
  }

  void kill() {
    process.destroyForcibly();
    Child.until(() -> !isAlive());
  }

  private final class PuppetThread implements Task {
    private final String name;
    private final Path proc;

    PuppetThread(String name) {
      this.name = name;
      this.proc = Path.of("/proc/" + process.pid() + "/task/" + call("tid"));
    }

    private String call(String operation, Object... arguments) {
      var reply = new CompletableFuture<String[]>();
      assertThat(awaited.put(name, reply)).as("a call on a thread that is still in one").isNull();
      String request =
          name
              + " "
              + operation
              + Stream.of(arguments)
                  .map(a -> " ." + HEX.formatHex(a.toString().getBytes(ISO_8859_1)))
                  .collect(Collectors.joining())
              + "\n";
      try {
        channel.write(UTF_8.encode(request));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      String[] words = reply.orTimeout(Rig.PATIENCE.toSeconds(), TimeUnit.SECONDS).join();
      if (words[1].equals("error")) {
        throw new Refused(words[2]);
      }
      return new String(HEX.parseHex(words[2].substring(1)), ISO_8859_1);
    }

    @Override
    public int pid() {
      return (int) process.pid();
    }

    @Override
    public Task thread() {
      String created = "t" + threads.incrementAndGet();
      call("thread", created);
      return new PuppetThread(created);
    }

    @Override
    public Task fork() {
      call("fork");
      return troupe.accept();
    }

    @Override
    public void exit(int code) {
      call("exit", code);
      Child.until(() -> !isAlive());
    }

    @Override
    public void signal(Task target, int signal) {
      call("signal", target.pid(), signal);
    }

    @Override
    public void catchSignal(int signal) {
      call("catch", signal);
    }

    @Override
    public void startSession() {
      call("setsid");
    }

    @Override
    public void setUser(int uid) {
      call("setuid", uid);
    }

    @Override
    public boolean isAlive() {
      return Puppet.this.isAlive();
    }

    @Override
    public void endThread() {
      call("end");
      Child.until(() -> !Files.exists(proc));
    }

    @Override
    public void kill() {
      Puppet.this.kill();
    }

    @Override
    public int openNumber(String path, String flags) {
      return Integer.parseInt(call("open", path, flags));
    }

    @Override
    public void close(int fd) {
      call("close", fd);
    }

    @Override
    public String read(int fd, int count, long offset) {
      return call("read", fd, count, offset);
    }

    @Override
    public int write(int fd, String text, long offset) {
      return Integer.parseInt(call("write", fd, text, offset));
    }

    @Override
    public String ioctl(int fd, String text) {
      return call("ioctl", fd, text);
    }

    @Override
    public boolean poll(int fd) {
      String events = call("poll", fd);
      assertThat(events).as("POLLIN or nothing").isIn("0", "1");
      return events.equals("1");
    }

    @Override
    public void fsync(int fd) {
      call("fsync", fd);
    }

    @Override
    public Stat stat(String path) {
      long[] stat =
          Stream.of(call("stat", path).split(" ", -1)).mapToLong(Long::parseLong).toArray();
      return new Stat(
          (int) stat[0],
          (int) stat[1],
          (int) stat[2],
          stat[3],
          Instant.EPOCH.plusNanos(stat[4]),
          Instant.EPOCH.plusNanos(stat[5]));
    }

    @Override
    public List<String> list(String path) {
      return Stream.of(call("list", path).split(" ", -1))
          .filter(entry -> !entry.isEmpty())
          .toList();
    }

    @Override
    public String readLink(String path) {
      return call("readlink", path);
    }

    @Override
    public void access(String path, String flags) {
      call("access", path, flags);
    }

    @Override
    public void chmod(String path, int mode) {
      call("chmod", path, mode);
    }

    @Override
    public long fileCount() {
      return Long.parseLong(call("files"));
    }

    @Override
    public boolean isBlocked() {
      try {
        return Files.readString(proc.resolve("wchan")).contains("request_wait");
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
