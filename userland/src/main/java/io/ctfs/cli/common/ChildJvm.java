package io.ctfs.cli.common;

import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Starts and stops other JVMs like this one. */
public final class ChildJvm {
  private static final Duration PATIENCE = Duration.ofSeconds(10);

  private ChildJvm() {}

  /** Its standard error joins its standard output. */
  public static ProcessBuilder command(String mainClass, List<String> arguments) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), mainClass));
    command.addAll(arguments);
    return new ProcessBuilder(command).redirectErrorStream(true);
  }

  /** Sends SIGTERM, waits for it to end, and sends SIGKILL if that takes too long. */
  public static void stop(Process child) {
    child.toHandle().destroy();
    child
        .onExit()
        .completeOnTimeout(child, PATIENCE.toSeconds(), TimeUnit.SECONDS)
        .join()
        .destroyForcibly();
  }
}
