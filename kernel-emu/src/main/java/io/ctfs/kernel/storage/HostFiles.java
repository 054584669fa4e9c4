package io.ctfs.kernel.storage;

import static java.nio.file.StandardOpenOption.READ;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Set;

/** Makes files and folders that no stranger can write, and makes their names durable. */
final class HostFiles {
  private HostFiles() {}

  static FileChannel openPrivately(Path file, OpenOption... options) throws IOException {
    return FileChannel.open(file, Set.of(options), permissions(file, "rw-------"));
  }

  /** Makes the folders above a path, whatever the umask. */
  static void makeParents(Path path) throws IOException {
    Path parent = path.toAbsolutePath().getParent();
    if (parent != null && !Files.isDirectory(parent)) {
      makeParents(parent);
      try {
        Files.createDirectory(parent, permissions(parent, "rwxr-xr-x"));
      } catch (FileAlreadyExistsException e) {
        if (!Files.isDirectory(parent)) {
          throw e;
        }
      }
    }
  }

  static void makePrivateFolder(Path folder) throws IOException {
    makeParents(folder);
    Files.createDirectory(folder, permissions(folder, "rwx------"));
  }

  /** Syncs each folder from the one that holds a file up to {@code top}. */
  static void syncNames(Path file, Path top) throws IOException {
    for (Path above = file.getParent();
        above != null && above.startsWith(top);
        above = above.getParent()) {
      syncFolder(above);
    }
  }

  static void syncFolder(Path folder) throws IOException {
    if (isPosix(folder)) {
      Uninterrupted.run(
          () -> {
            try (FileChannel channel = FileChannel.open(folder, READ)) {
              channel.force(true);
            }
          });
    }
  }

  private static FileAttribute<?>[] permissions(Path path, String permissions) {
    return isPosix(path)
        ? new FileAttribute<?>[] {
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions))
        }
        : new FileAttribute<?>[0];
  }

  private static boolean isPosix(Path path) {
    return path.getFileSystem().supportedFileAttributeViews().contains("posix");
  }
}
