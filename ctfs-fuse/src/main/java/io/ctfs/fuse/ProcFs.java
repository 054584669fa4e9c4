package io.ctfs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ThreadId;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;

/**
 * Reads about a thread in {@code /proc}.
 *
 * <p>Never do so under the kernel's lock, or while serving a flush: a process in exec holds a lock
 * that {@code stat} needs while it waits for us to flush its close-on-exec descriptors.
 */
final class ProcFs {
  /** Field 22 of {@code stat}, counted from field 3, the first after the command's name. */
  private static final int START_TIME = 19;

  private ProcFs() {}

  /** The thread that FUSE names. One that we cannot see keeps its uid, and has no process. */
  static Caller caller(int tid, int uid, int gid) {
    Set<Integer> groups = new HashSet<>(Set.of(gid));
    try {
      String status = read(tid + "/status");
      String stat = read(tid + "/stat");
      int pid = Integer.parseInt(field(status, "Tgid"));
      long birth =
          Long.parseLong(stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1)[START_TIME]);
      Arrays.stream(field(status, "Groups").split(" ", -1))
          .filter(id -> !id.isEmpty())
          .forEach(id -> groups.add(Integer.parseUnsignedInt(id)));
      String command = pid == tid ? field(status, "Name") : read(pid + "/comm").strip();
      return new Caller(new ThreadId(pid, tid, birth), command, uid, groups);
    } catch (IOException unseen) {
      return new Caller(new ThreadId(0, 0, 0), "unknown", uid, groups);
    }
  }

  /** The signals that await the thread and that it does not block. Bit 0 is signal 1. */
  static long deliverableSignals(int tid) throws IOException {
    String status = read(tid + "/status");
    return (mask(status, "SigPnd") | mask(status, "ShdPnd")) & ~mask(status, "SigBlk");
  }

  /** A hexadecimal field of our own status. */
  static long ownMask(String name) throws IOException {
    return mask(read("self/status"), name);
  }

  /** Whether the ids in {@code /proc} are those that FUSE and pidfds use. */
  static boolean isOfOwnNamespace() {
    try {
      return Long.parseLong(field(read("self/status"), "Tgid")) == ProcessHandle.current().pid();
    } catch (IOException e) {
      return false;
    }
  }

  static boolean exists(ThreadId thread) {
    return Files.exists(Path.of("/proc/" + thread.pid() + "/task/" + thread.tid()));
  }

  private static long mask(String status, String name) {
    return Long.parseUnsignedLong(field(status, name), 16);
  }

  private static String field(String status, String name) {
    int start = status.indexOf("\n" + name + ":") + name.length() + 2;
    return status.substring(start, status.indexOf('\n', start)).strip();
  }

  /** The file's text after a newline, so that each line follows one. */
  private static String read(String file) throws IOException {
    try (InputStream in = new FileInputStream("/proc/" + file)) {
      return "\n" + new String(in.readAllBytes(), UTF_8);
    }
  }
}
