package io.ctfs.cli.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.cli.common.ChildJvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/** A {@code ctfs mount} that runs as a child of this process. */
record DaemonProcess(Process process) {
  /** Starts the line with which {@code ctfs mount} says that the mount answers. */
  static final String MOUNTED = "ctfs is mounted at ";

  /** By name, since it depends on this package. */
  private static final String MAIN_CLASS = "io.ctfs.cli.Main";

  /** Takes the arguments of {@code ctfs}. */
  static DaemonProcess start(List<String> arguments) throws IOException {
    Process process = ChildJvm.command(MAIN_CLASS, arguments).start();
    process.getOutputStream().close();
    return new DaemonProcess(process);
  }

  /**
   * Returns the line that says that it has mounted, or nothing if it ends first.
   *
   * @param complaints is given each line before that
   */
  Optional<String> awaitMounted(Consumer<String> complaints) throws IOException {
    BufferedReader output = process.inputReader(UTF_8);
    for (String line = output.readLine(); line != null; line = output.readLine()) {
      if (line.startsWith(MOUNTED)) {
        return Optional.of(line);
      }
      complaints.accept(line);
    }
    return Optional.empty();
  }
}
