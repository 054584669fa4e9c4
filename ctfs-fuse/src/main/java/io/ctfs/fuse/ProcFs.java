package io.ctfs.fuse;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.process.ProcessHost;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Reads about a thread in {@code /proc}.
 *
 * <p>Read {@code stat} only for a thread that is waiting for our answer, and never in a flush: a
 * process in exec holds a lock that it needs while it waits for us to flush its close-on-exec
 * descriptors.
 */
final class ProcFs {
  /** Field 22 of {@code stat}, counted from field 3, the first after the command's name. */
  private static final int START_TIME = 19;

  private static final Pattern NUMBER = Pattern.compile("[0-9]+");

  private ProcFs() {}

  /** The thread that FUSE names. One that we cannot see keeps its uid, and has no process. */
  static Caller caller(int tid, int uid, int gid) {
    Set<Integer> groups = new HashSet<>(Set.of(gid));
    try {
      String status = read(tid + "/status");
      int pid = numbers(status, "Tgid").get(0);
      groups.addAll(numbers(status, "Groups"));
      String command = pid == tid ? field(status, "Name") : read(pid + "/comm").strip();
      return new Caller(
          new ThreadId(pid, tid), command, uid, numbers(status, "Uid").get(0), groups);
    } catch (IOException unseen) {
      return new Caller(new ThreadId(0, 0), "unknown", uid, uid, groups);
    }
  }

  /** A process that is still running, as the caller that its first thread would be. */
  static Optional<Caller> process(int pid) {
    return status(pid)
        .map(status -> caller(pid, numbers(status, "Uid").get(1), numbers(status, "Gid").get(1)))
        .filter(caller -> caller.pid() == pid && !runningThreads(pid).isEmpty());
  }

  static List<Integer> runningThreads(int pid) {
    return threadsOf(pid).stream().filter(ProcFs::isRunning).toList();
  }

  private static List<Integer> threadsOf(int pid) {
    return Stream.ofNullable(new File("/proc/" + pid + "/task").list())
        .flatMap(Stream::of)
        .map(Integer::valueOf)
        .toList();
  }

  static long descriptorLimit() {
    try {
      return parseAll(read("self/limits").replaceFirst("(?s).*Max open files([^\\n]*).*", "$1"))
          .get(0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static String bootId() {
    try {
      return read("sys/kernel/random/boot_id").strip();
    } catch (IOException hidden) {
      // No earlier run can then be taken for this one.
      return UUID.randomUUID().toString();
    }
  }

  /** In clock ticks since boot, or 0 if it has gone. */
  static long startTime(ThreadId thread) {
    try {
      String stat = read(thread.tid() + "/stat");
      return Long.parseLong(stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1)[START_TIME]);
    } catch (IOException gone) {
      return 0;
    }
  }

  static Optional<ProcessHost.Facts> facts(int pid) {
    return status(pid)
        .filter(status -> numbers(status, "Tgid").get(0) == pid)
        .map(
            status ->
                new ProcessHost.Facts(
                    numbers(status, "Uid").get(0),
                    numbers(status, "Uid").get(2),
                    numbers(status, "NSpgid").get(0)));
  }

  /** The process of a thread. One that has gone is taken to have been its process's first. */
  static int processOf(int tid) {
    return status(tid).map(status -> numbers(status, "Tgid").get(0)).orElse(tid);
  }

  static int parentOf(int pid) {
    return status(pid).map(status -> numbers(status, "PPid").get(0)).orElse(0);
  }

  static List<Integer> children(int pid) {
    List<Integer> found = new ArrayList<>();
    for (int tid : threadsOf(pid)) {
      try {
        found.addAll(parseAll(read(pid + "/task/" + tid + "/children")));
      } catch (IOException gone) {
        // Its children have gone to another thread, or to init.
      }
    }
    return found.stream().filter(child -> !runningThreads(child).isEmpty()).toList();
  }

  private static boolean isRunning(int pid) {
    return status(pid).filter(status -> !field(status, "State").startsWith("Z")).isPresent();
  }

  private static Optional<String> status(int id) {
    try {
      return Optional.of(read(id + "/status"));
    } catch (IOException gone) {
      return Optional.empty();
    }
  }

  private static List<Integer> numbers(String status, String name) {
    return parseAll(field(status, name));
  }

  private static List<Integer> parseAll(String text) {
    return NUMBER
        .matcher(text)
        .results()
        .map(number -> Integer.parseUnsignedInt(number.group()))
        .toList();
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
