package io.ctfs.kernel.storage;

import io.ctfs.kernel.storage.PathTrust.Opening;
import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermission;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Applies {@link PathTrust} to a state folder, and to all that ctfs uses in it. What is inside
 * counts because it may date from a time when the folder was open.
 */
public final class StateFolderCheck {
  /** Anything else in the folder is the user's own, such as a mount point, and is not touched. */
  private static final Pattern USED =
      Pattern.compile(
          "(retire_store|cases|error_log|fault_log|devids|drivers|driver=.*|contract_ids|process_contracts"
              + "|boot|cgroups|images|volumes|backings|daemon\\.log(\\.1)?|lock)(\\.new)?");

  private static final int ANYONE_ENTERS = 0001;

  private final PathTrust way;
  private final PathTrust inside;
  private final boolean mend;
  private final Set<Path> visited = new HashSet<>();

  private StateFolderCheck(PathTrust trust, boolean mend) {
    this.way = trust;
    this.inside = trust.withoutOutsiders();
    this.mend = mend;
  }

  /** Says why {@link StateFolder#open} would refuse this folder, and changes nothing. */
  public static Optional<Opening> findOpening(Path folder) throws IOException {
    return run(folder, /* mend= */ false);
  }

  /**
   * As {@link #findOpening}, but it closes the folders that ctfs made under a umask of 0 inside a
   * private state folder, where no stranger could reach them.
   */
  static Optional<Opening> secure(Path folder) throws IOException {
    return run(folder, /* mend= */ true);
  }

  /** Whether a file, named from the state folder, is among those that are checked. */
  static boolean covers(String name) {
    return USED.matcher(name.split("/", 2)[0]).matches();
  }

  private static Optional<Opening> run(Path folder, boolean mend) throws IOException {
    return PathEntry.hasOwners(folder)
        ? new StateFolderCheck(PathTrust.of(HostUsers.self()), mend).judgeAll(folder)
        : Optional.empty();
  }

  private Optional<Opening> judgeAll(Path given) throws IOException {
    Optional<Opening> opening = way.judge(PathEntry.routeTo(given));
    if (opening.isPresent() || !Files.isDirectory(given)) {
      return opening;
    }
    Path folder = given.toRealPath();
    PathEntry entry = PathEntry.of(folder);
    opening = inside.judge(entry);
    return opening.isPresent()
        ? opening
        : judgeEntries(
            folder,
            file -> covers(String.valueOf(file.getFileName())),
            (entry.mode() & ANYONE_ENTERS) == 0);
  }

  private Optional<Opening> judgeEntries(
      Path folder, DirectoryStream.Filter<Path> which, boolean isPrivate) throws IOException {
    if (!visited.add(folder)) {
      return Optional.empty();
    }
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder, which)) {
      for (Path file : files) {
        Optional<Opening> opening = judge(file, isPrivate);
        if (opening.isPresent()) {
          return opening;
        }
      }
    } catch (DirectoryIteratorException e) {
      throw e.getCause();
    }
    return Optional.empty();
  }

  private Optional<Opening> judge(Path file, boolean isPrivate) throws IOException {
    PathEntry entry;
    try {
      entry = PathEntry.of(file);
    } catch (NoSuchFileException renamedByARunningKernel) {
      return Optional.empty();
    }
    Optional<Opening> opening = inside.judge(entry);
    if (opening.isPresent()
        && isPrivate
        && entry.isFolder()
        && inside.judgeOwner(entry).isEmpty()) {
      opening = Optional.empty();
      if (mend) {
        Set<PosixFilePermission> permissions = new HashSet<>(Files.getPosixFilePermissions(file));
        permissions.remove(PosixFilePermission.OTHERS_WRITE);
        Files.setPosixFilePermissions(file, permissions);
      }
    }
    if (opening.isEmpty() && entry.isLink()) {
      opening = way.judge(PathEntry.routeTo(file));
    }
    return opening.isEmpty() && Files.isDirectory(file)
        ? judgeEntries(file.toRealPath(), this::isNotTheFileSystems, isPrivate && !entry.isLink())
        : opening;
  }

  /** The images may have a file system of their own. */
  private boolean isNotTheFileSystems(Path file) {
    return !file.endsWith("lost+found");
  }
}
