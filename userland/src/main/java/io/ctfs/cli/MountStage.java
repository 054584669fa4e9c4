package io.ctfs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.ctfs.contract.Ctfs;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.text.Numbers;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The demo's stage: a daemon and clients, each a process of its own, in a temporary folder. */
final class MountStage implements Stage {
  private static final Duration EXIT = Duration.ofSeconds(10);

  private final Path folder = Files.createTempDirectory("ctfs-demo");
  private final Path mountPoint = folder.resolve("system");
  private final Deque<Process> processes = new ArrayDeque<>();
  private @Nullable Ctfs administrator;
  private boolean closed;

  private MountStage() throws IOException {}

  static MountStage mount() throws IOException {
    var stage = new MountStage();
    Runtime.getRuntime().addShutdownHook(new Thread(stage::close));
    try {
      stage.startDaemon();
      return stage;
    } catch (IOException e) {
      stage.close();
      throw e;
    }
  }

  private void startDaemon() throws IOException {
    List<String> arguments =
        List.of(
            "mount",
            mountPoint.toString(),
            "--state-dir",
            folder.resolve("state").toString(),
            "--retry-interval",
            Numbers.format(RETRY_INTERVAL));
    BufferedReader output = start(Jvm.command(Main.class, arguments)).inputReader(UTF_8);
    List<String> complaints = new ArrayList<>();
    for (String line = output.readLine(); line != null; line = output.readLine()) {
      if (line.startsWith(Jvm.MOUNTED)) {
        administrator = Ctfs.connect(mountPoint);
        return;
      }
      complaints.add(line);
    }
    throw new IOException(complaints.isEmpty() ? "the daemon died" : complaints.get(0));
  }

  private synchronized Process start(ProcessBuilder command) throws IOException {
    if (closed) {
      throw new IOException("the demo was stopped");
    }
    Process process = command.redirectErrorStream(true).start();
    processes.push(process);
    return process;
  }

  @Override
  public String description() {
    return "ctfs is mounted on a temporary folder. Each program below is a real process, doing real I/O.";
  }

  @Override
  public Ctfs ctfs() {
    return requireNonNull(administrator);
  }

  @Override
  public void start(DemoClient.Role role, Consumer<String> lines) throws IOException {
    ProcessBuilder command =
        Jvm.command(DemoClient.class, List.of(mountPoint.toString(), role.name()));
    // Linux names a process after the file that it was started through, and the log uses that name.
    Path alias =
        Files.createSymbolicLink(folder.resolve(role.title()), Path.of(command.command().get(0)));
    command.command().set(0, alias.toString());
    BufferedReader output = start(command).inputReader(UTF_8);
    Threads.start(
        role.title(),
        () -> {
          try {
            output.lines().forEach(lines);
          } catch (UncheckedIOException ended) {
            // The demo is over, and has ended the client.
          }
        });
  }

  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    for (Process process : processes) {
      process.toHandle().destroy();
      process
          .onExit()
          .completeOnTimeout(process, EXIT.toSeconds(), TimeUnit.SECONDS)
          .join()
          .destroyForcibly();
    }
    try {
      if (MountTable.at(MountTable.canonical(mountPoint)).isPresent()) {
        Main.mounter().unmount(mountPoint, System.err::println);
      }
      try (Stream<Path> files = Files.walk(folder)) {
        for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
          Files.delete(file);
        }
      }
    } catch (IOException | SetupException e) {
      System.err.println("ctfs: cannot remove " + folder + ": " + e.getMessage());
    }
  }
}
