package io.ctfs.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.rules.Refused;
import io.ctfs.kernel.rules.Rig;
import io.ctfs.kernel.rules.Task;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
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

  private final Process process;
  private final PrintStream requests;
  private final Map<String, CompletableFuture<String[]>> awaited = new ConcurrentHashMap<>();
  private final AtomicInteger threads = new AtomicInteger();

  Puppet(Path mountPoint, int uid) {
    try {
      process =
          new ProcessBuilder(
                  Host.PYTHON, "-IS", Host.script("puppet.py"), mountPoint.toString(), "" + uid)
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    requests = new PrintStream(process.getOutputStream(), true, UTF_8);
    Threads.start(
        "puppet",
        () ->
            process
                .inputReader(UTF_8)
                .lines()
                .map(line -> line.split(" ", -1))
                .forEach(reply -> awaited.remove(reply[0]).complete(reply)));
  }

  Task newThread() {
    return new PuppetThread();
  }

  void kill() {
    process.toHandle().destroyForcibly();
    process.onExit().orTimeout(Rig.PATIENCE.toSeconds(), TimeUnit.SECONDS).join();
  }

  private final class PuppetThread implements Task {
    private final String name = "t" + threads.incrementAndGet();
    private final Path proc = Path.of("/proc/" + pid() + "/task/" + call("tid"));

    private String call(String operation, Object... arguments) {
      var reply = new CompletableFuture<String[]>();
      assertThat(awaited.put(name, reply)).as("a call on a thread that is still in one").isNull();
      requests.println(
          name
              + " "
              + operation
              + Stream.of(arguments)
                  .map(a -> " ." + HEX.formatHex(a.toString().getBytes(ISO_8859_1)))
                  .collect(Collectors.joining()));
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
      return newThread();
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
