package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A daemon from target/dist, in a process of its own, with a folder of its own. */
final class Mount implements AutoCloseable {
  static final String DISK = "/pci@0/scsi@1/sd@1,0";
  static final String WIDGET = "/pci@0/widget@6";

  /** What every new mount is given. A JVM runs one test at a time. */
  static String processSource = "auto";

  final Path folder;
  final Path point;
  final Path state;
  private final String source;
  private Child daemon;

  Mount() {
    this(processSource);
  }

  Mount(String source) {
    this.source = source;
    Host.requireFuse();
    try {
      folder =
          Files.createTempDirectory(
                  "ctfs-test",
                  PosixFilePermissions.asFileAttribute(
                      PosixFilePermissions.fromString("rwxr-xr-x")))
              .toRealPath();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    point = folder.resolve("system");
    state = folder.resolve("state");
  }

  String[] command(String... options) {
    return Stream.concat(
            Stream.of(
                Host.CTFS,
                "mount",
                point.toString(),
                "--state-dir",
                state.toString(),
                "--process-source=" + source),
            Stream.of(options))
        .toArray(String[]::new);
  }

  Mount start(String... options) {
    return startWith(Map.of(), options);
  }

  Mount startWith(Map<String, String> environment, String... options) {
    daemon = new Child(environment, List.of(command(options)));
    daemon.awaitOutput("ctfs is mounted at " + point);
    return this;
  }

  /** Starts it by way of a program that ends by executing it. */
  Mount startUnder(String... wrapper) {
    daemon = new Child(Map.of(), Stream.concat(Stream.of(wrapper), Stream.of(command())).toList());
    daemon.awaitOutput("ctfs is mounted at " + point);
    return this;
  }

  /** Starts it with {@code --daemon} and a cap on its heap, and returns its pid. */
  long startDetached(String heap, String... options) {
    // Otherwise a full collection leaves some garbage in place, disguised as arrays.
    String jvm = "CTFS_JAVA_OPTIONS=-XX:MarkSweepDeadRatio=0 -Xmx" + heap;
    List<String> words = new ArrayList<>(List.of("env", jvm));
    words.addAll(List.of(command(options)));
    words.add("--daemon");
    Child.ok(words.toArray(String[]::new));
    return Long.parseLong(Child.ok("sed", "-n", "s/^pid=//p", path("ctfs/status")));
  }

  /** Writes a machine file, and returns its name. */
  String machineFile(String text) {
    return file("machine.toml", text);
  }

  String file(String name, String text) {
    try {
      return Files.writeString(folder.resolve(name), text).toString();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  Child daemon() {
    return daemon;
  }

  boolean isMounted() {
    return MountTable.at(point).isPresent();
  }

  String path(String inside) {
    return point.resolve(inside).toString();
  }

  /** Runs one of the commands, or any program, with this as its mount. */
  Child.Result run(String... command) {
    try (Child child = launch(command)) {
      return child.finish();
    }
  }

  Child launch(String... command) {
    List<String> words = new ArrayList<>(List.of(command));
    words.set(0, Host.DIST.resolve("bin").resolve(command[0]).toString());
    return new Child(
        Map.of("CTFS_MOUNT", point.toString(), "PATH", Host.DIST + "/bin:" + System.getenv("PATH")),
        words);
  }

  String ok(String... command) {
    Child.Result result = run(command);
    assertThat(result.status()).as(result.output()).isZero();
    return result.output();
  }

  /** Writes a command to a node's ctl, as a shell does. */
  Child.Result change(String node, String command) {
    return Child.run("bash", "-c", "echo \"$1\" >\"$0\"", path("devices" + node + "/ctl"), command);
  }

  String status(String node) throws IOException {
    return Files.readString(point.resolve("devices" + node + "/status"));
  }

  void crash() {
    ProcessHandle.of(daemon.pid()).orElseThrow().destroyForcibly();
    daemon.finish();
  }

  /** Stops the daemon with SIGTERM, and checks that it ends well. */
  void stop() {
    daemon.signal("TERM");
    Child.Result result = daemon.finish();
    assertThat(result.status()).as(result.output()).isZero();
    assertThat(result.output()).doesNotContain("ERROR", "WARN", "Exception");
    assertThat(isMounted()).isFalse();
  }

  @Override
  public void close() {
    try {
      if (daemon != null && daemon.isAlive()) {
        stop();
      }
    } finally {
      if (daemon != null) {
        daemon.close();
      }
      if (isMounted()) {
        Child.run(Host.CTFS, "unmount", point.toString());
      }
      Child.ok("rm", "-rf", "--one-file-system", folder.toString());
    }
  }
}
