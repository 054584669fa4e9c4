package io.ctfs.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.awaitility.core.ConditionTimeoutException;

/** A process that a test has started. Its output, with its errors, is gathered as it comes. */
final class Child implements AutoCloseable {
  static final Duration PATIENCE = Duration.ofSeconds(45);

  /** For a build, or for many commands in a row. */
  static final Duration LONG_PATIENCE = Duration.ofMinutes(4);

  /** How it ended. */
  record Result(int status, String output) {}

  private final Process process;
  private final List<String> lines = new CopyOnWriteArrayList<>();
  private final Thread gatherer;

  Child(Map<String, String> environment, List<String> command) {
    var builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder
        .environment()
        .keySet()
        .removeIf(
            name ->
                name.startsWith("CTFS_")
                    || name.startsWith("XDG_")
                    || name.equals("JAVA_TOOL_OPTIONS"));
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    builder.environment().put("LC_ALL", "C");
    builder.environment().putAll(environment);
    try {
      process = builder.start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    gatherer =
        Threads.start("output", () -> process.inputReader(UTF_8).lines().forEach(lines::add));
  }

  static Child start(String... command) {
    return new Child(Map.of(), List.of(command));
  }

  static Result run(String... command) {
    try (Child child = start(command)) {
      return child.finish();
    }
  }

  /** Runs a command that must succeed, and returns its output. */
  static String ok(String... command) {
    return ok(PATIENCE, command);
  }

  static String ok(Duration limit, String... command) {
    try (Child child = start(command)) {
      Result result = child.finish(limit);
      assertThat(result.status()).as("%s said: %s", List.of(command), result.output()).isZero();
      return result.output();
    }
  }

  static void until(Callable<Boolean> condition) {
    until(PATIENCE, condition);
  }

  private static void until(Duration limit, Callable<Boolean> condition) {
    await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(5))
        .atMost(limit)
        .until(condition);
  }

  long pid() {
    return process.pid();
  }

  boolean isAlive() {
    return process.isAlive();
  }

  String output() {
    return String.join("\n", lines);
  }

  void awaitOutput(String text) {
    until(() -> output().contains(text) || !gatherer.isAlive());
    assertThat(output()).contains(text);
  }

  /** Waits until it is asleep in a request to a FUSE daemon, with this file open. */
  void awaitBlockedOn(Path file) {
    Path proc = Path.of("/proc/" + pid());
    until(
        () -> {
          try (Stream<Path> fds = Files.list(proc.resolve("fd"))) {
            for (Path fd : fds.toList()) {
              if (Files.readSymbolicLink(fd).equals(file)) {
                return Files.readString(proc.resolve("wchan")).contains("request_wait");
              }
            }
          } catch (NoSuchFileException closedMeanwhile) {
            // It is still starting.
          }
          return false;
        });
  }

  void signal(String name) {
    ok("sh", "-c", "kill -s " + name + " " + pid());
  }

  Result finish() {
    return finish(PATIENCE);
  }

  Result finish(Duration limit) {
    until(limit, () -> !process.isAlive() && !gatherer.isAlive());
    return new Result(process.exitValue(), output());
  }

  /** For a long job: the time limit is for each line that it prints. */
  Result finishWhileItPrints() {
    try {
      while (isAlive()) {
        int before = lines.size();
        until(() -> !isAlive() || lines.size() > before);
      }
      return finish();
    } catch (ConditionTimeoutException e) {
      throw new AssertionError("it is stuck after:\n" + output(), e);
    }
  }

  @Override
  public void close() {
    List<ProcessHandle> descendants = process.descendants().toList();
    process.toHandle().destroyForcibly();
    descendants.forEach(ProcessHandle::destroyForcibly);
    until(() -> !process.isAlive());
  }
}
