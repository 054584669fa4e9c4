package io.ctfs.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Errno;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import jnr.ffi.Pointer;

/**
 * The command that ctrun runs, exactly as it was given. Java's own ways to start a process would
 * change bytes that are not text, leave out descriptors, and show what the launcher did to the
 * environment.
 */
final class UserCommand {
  static final int ENOENT = Errno.ENOENT.number();

  private static final int ENOEXEC = Errno.ENOEXEC.number();
  private static final int SIGCHLD = 17;
  private static final int F_SETFD = 2;
  private static final int FD_CLOEXEC = 1;
  private static final short POSIX_SPAWN_SETSIGMASK = 8;
  private static final int ATTRIBUTES_SIZE = 512;

  /** The launcher leaves its own environment, in base64, in variables of this name and a number. */
  private static final String SAVED_ENVIRONMENT = "CTFS_ENVIRON_";

  /** A pid, or the errno for which there is none. */
  record Spawn(int pid, int errno) {}

  private final Posix posix = Posix.load();
  private final Pointer attributes = posix.calloc(1, ATTRIBUTES_SIZE);
  private final List<Pointer> environment;
  private List<Pointer> arguments;

  /** Takes the last so many of this process's own arguments. */
  UserCommand(int words) throws IOException {
    List<Pointer> all = strings(Files.readAllBytes(Path.of("/proc/self/cmdline")));
    arguments = all.subList(all.size() - words, all.size());
    environment = strings(originalEnvironment());
    posix.posix_spawnattr_init(attributes);
    posix.posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSIGMASK);
    // If this was ignored, as it may have been, there would be no status to wait for.
    posix.signal(SIGCHLD, null);
  }

  private static byte[] originalEnvironment() throws IOException {
    var encoded = new StringBuilder();
    for (int i = 0; System.getenv(SAVED_ENVIRONMENT + i) != null; i++) {
      encoded.append(System.getenv(SAVED_ENVIRONMENT + i));
    }
    return System.getenv(SAVED_ENVIRONMENT + 0) == null
        ? Files.readAllBytes(Path.of("/proc/self/environ"))
        : Base64.getDecoder().decode(encoded.toString());
  }

  /** Copies strings that each end with a NUL to native memory, for the life of the process. */
  private List<Pointer> strings(byte[] block) {
    Pointer memory = posix.calloc(block.length + 1L, 1);
    memory.put(0, block, 0, block.length);
    return IntStream.range(0, block.length)
        .filter(i -> i == 0 || block[i - 1] == 0)
        .mapToObj(memory::slice)
        .toList();
  }

  /** The launcher lists the descriptors that it was given. All others are the JVM's own. */
  private void hideJavasOwnFiles() {
    List<String> given = List.of(System.getProperty("ctfs.descriptors", "0,1,2").split(",", -1));
    for (String fd : requireNonNull(new File("/proc/self/fd").list())) {
      if (!given.contains(fd)) {
        posix.fcntl(Integer.parseInt(fd), F_SETFD, FD_CLOEXEC);
      }
    }
  }

  /** Forks and execs, on the calling thread. */
  Spawn spawn() {
    hideJavasOwnFiles();
    int[] pid = new int[1];
    int errno =
        posix.posix_spawnp(
            pid, arguments.get(0), null, attributes, vector(arguments), vector(environment));
    return new Spawn(pid[0], errno);
  }

  /**
   * After a failure: if it is a script with no interpreter line, it goes to the shell, as with
   * execvp.
   */
  boolean retryThroughShell(Spawn failed) {
    if (failed.errno() != ENOEXEC) {
      return false;
    }
    arguments =
        Stream.concat(
                strings("/bin/sh\0-c\0exec \"$0\" \"$@\"\0".getBytes(UTF_8)).stream(),
                arguments.stream())
            .toList();
    return true;
  }

  private static long[] vector(List<Pointer> strings) {
    return Arrays.copyOf(
        strings.stream().mapToLong(Pointer::address).toArray(), strings.size() + 1);
  }

  /** Waits for the child, and returns its wait status. */
  int await(int pid) throws IOException {
    int[] status = new int[1];
    while (posix.waitpid(pid, status, 0) < 0) {
      int errno = jnr.ffi.Runtime.getSystemRuntime().getLastError();
      if (errno != Errno.EINTR.number()) {
        throw new IOException("cannot wait for the command: " + describe(errno));
      }
    }
    return status[0];
  }

  String describe(int errno) {
    return posix.strerror(errno);
  }
}
