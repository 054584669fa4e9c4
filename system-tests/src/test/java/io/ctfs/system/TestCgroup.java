package io.ctfs.system;

import io.ctfs.fuse.linux.Cgroup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.UUID;
import java.util.stream.Stream;

/** A cgroup that a test has made. Closing it kills what is in it, and removes it. */
final class TestCgroup implements AutoCloseable {
  final Path path;

  private TestCgroup(Path parent) throws IOException {
    path = Files.createDirectory(parent.resolve("ctfs-test-" + UUID.randomUUID()));
  }

  /** One of version 2. */
  static TestCgroup make() throws IOException {
    return new TestCgroup(Cgroup.root());
  }

  /** One with a limit on memory, in whichever version has that controller. */
  static TestCgroup withMemory(long bytes) throws IOException {
    Path older = Path.of("/sys/fs/cgroup/memory");
    boolean isOlder = Files.exists(older.resolve("memory.limit_in_bytes"));
    Host.require(
        isOlder
            || Files.readString(Cgroup.root().resolve("cgroup.subtree_control")).contains("memory"),
        "the memory controller of cgroups");
    var cgroup = new TestCgroup(isOlder ? older : Cgroup.root());
    Files.writeString(
        cgroup.path.resolve(isOlder ? "memory.limit_in_bytes" : "memory.max"), "" + bytes);
    Path swap = cgroup.path.resolve(isOlder ? "memory.swappiness" : "memory.swap.max");
    if (Files.exists(swap)) {
      Files.writeString(swap, "0");
    }
    return cgroup;
  }

  static Path of(long pid) throws IOException {
    return Cgroup.pathOf((int) pid, Cgroup.root());
  }

  @Override
  public void close() {
    Child.until(
        () -> {
          try (Stream<Path> all = Files.walk(path)) {
            for (Path cgroup :
                all.filter(Files::isDirectory).sorted(Comparator.reverseOrder()).toList()) {
              for (String pid : Files.readAllLines(cgroup.resolve("cgroup.procs"))) {
                ProcessHandle.of(Long.parseLong(pid)).ifPresent(ProcessHandle::destroyForcibly);
              }
              cgroup.toFile().delete();
            }
          } catch (IOException | UncheckedIOException removedByTheDaemon) {
            return false;
          }
          return !Files.exists(path);
        });
  }
}
