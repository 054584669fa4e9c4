package io.ctfs.fuse.wire;

import io.ctfs.fuse.linux.SocketChild;
import io.ctfs.fuse.linux.SystemTool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * The set-uid program through which an ordinary user mounts and unmounts. That of libfuse 3 and
 * that of libfuse 2 are used in the same way.
 */
record Fusermount(Path program) {
  private static final Duration LONGEST_RUN = Duration.ofSeconds(60);

  /** A mount that it has made. It stays until it is dismissed, or we have ended. */
  record Mounted(Path program, int descriptor, SocketChild child) {
    void dismiss() {
      child.close();
    }
  }

  static Optional<Fusermount> find() {
    String path = System.getenv().getOrDefault("PATH", "") + ":/usr/bin:/bin";
    for (String folder : path.split(":", -1)) {
      for (String name : List.of("fusermount3", "fusermount")) {
        Path program = Path.of(folder, name);
        if (program.isAbsolute() && Files.isExecutable(program)) {
          return Optional.of(new Fusermount(program));
        }
      }
    }
    return Optional.empty();
  }

  /** A failure's message is what the program has said. */
  Mounted mount(Path point, MountOptions options) throws IOException {
    String all =
        "fsname=%s,subtype=%s,auto_unmount,%s"
            .formatted(MountOptions.SOURCE, options.subtype(), options.common());
    SocketChild child =
        SocketChild.start(
            List.of(program.toString(), "-o", all, "--", point.toString()),
            List.of("_FUSE_COMMFD=" + SocketChild.SOCKET, "LC_ALL=C"));
    int descriptor = child.receiveDescriptor();
    if (descriptor < 0) {
      String said = String.join("; ", child.output().lines().toList());
      child.close();
      throw new IOException(said.isEmpty() ? program + " has failed" : said);
    }
    return new Mounted(program, descriptor, child);
  }

  void detach(Path point) throws IOException {
    SystemTool.run(LONGEST_RUN, program.toString(), "-u", "-z", "--", point.toString());
  }
}
