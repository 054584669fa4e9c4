package io.ctfs.fuse.process.core;

import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.process.HostProcesses.Dump;
import io.ctfs.kernel.host.MountTable;
import io.ctfs.kernel.process.Death;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.Predicate;

/** Looks for a dead process's core file, in a bounded time. It is for one thread at a time. */
public final class CoreFileSearch {
  private static final Duration LONGEST_WAIT = Duration.ofMillis(500);

  /** Some file systems keep whole seconds. */
  private static final Duration TIMESTAMP_STEP = Duration.ofSeconds(1);

  private final RationedWorker worker =
      new RationedWorker("ctfs-cores", LONGEST_WAIT, System::nanoTime);

  public List<Death.CoreFile> find(Dump dump) {
    return worker.call(() -> search(dump)).orElse(List.of());
  }

  private static List<Death.CoreFile> search(Dump dump) throws IOException {
    Instant since =
        Instant.now().minusNanos(System.nanoTime() - dump.notBefore()).minus(TIMESTAMP_STEP);
    List<Path> directories =
        dump.directory().or(() -> ProcFs.workingDirectory(dump.parent())).map(Path::of).stream()
            .toList();
    return CorePattern.ofHost().candidates(dump.pid(), directories, outsideFuse()).stream()
        .flatMap(path -> CoreDumps.verify(path, dump.pid(), since).stream())
        .toList();
  }

  /** The daemon must not use its own mount, nor wait for a file system that a user serves. */
  private static Predicate<Path> outsideFuse() throws IOException {
    List<Path> points =
        MountTable.entries().stream()
            .filter(mount -> mount.type().startsWith("fuse"))
            .map(MountTable.Entry::point)
            .toList();
    return path -> points.stream().noneMatch(path.normalize()::startsWith);
  }
}
