package io.ctfs.fuse.linux;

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
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * Reads about processes and threads in {@code /proc}.
 *
 * <p>Read {@code stat} only for a thread that is waiting for our answer, and never in a flush: a
 * process in exec holds a lock that it needs while it waits for us to flush its close-on-exec
 * descriptors. A process whose threads are all stopped or dead is in no exec.
 */
public final class ProcFs {
  /** Fields of {@code stat}, as proc(5) numbers them. */
  private static final int FLAGS = 9;

  private static final int START_TIME = 22;
  private static final int STACK_START = 28;
  static final int EXIT_CODE = 52;

  /** Among the flags: the thread has been killed, and has not called exit. */
  private static final int PF_SIGNALED = 0x400;

  /** The links of a {@code task} folder: its own two, and one for each thread. */
  private static final int LINKS_WITH_ONE_THREAD = 3;

  private ProcFs() {}

  /** A process that is still running, as the caller that its first thread would be. */
  public static Optional<Caller> process(int pid) {
    return status(pid)
        .filter(status -> status.number("Tgid", 0) == pid && !runningThreads(pid).isEmpty())
        .map(
            status ->
                new Caller(
                    new ThreadId(pid, pid),
                    status.command(),
                    status.number("Uid", 1),
                    status.number("Uid", 0),
                    Set.of()));
  }

  public static List<Integer> processes() {
    return processes(Path.of("/proc"));
  }

  /** By their names alone, so no process can hold it up. */
  public static List<Integer> processes(Path proc) {
    return Stream.ofNullable(proc.toFile().list())
        .flatMap(Stream::of)
        .filter(name -> Character.isDigit(name.charAt(0)))
        .map(Integer::valueOf)
        .toList();
  }

  /**
   * Zombies and Linux's own threads have no memory. Nor has a first thread that has left others
   * running. Unlike {@code status}, {@code statm} is short whatever its process does.
   */
  public static boolean isRunningProgram(int pid) {
    try {
      return !read(pid + "/statm").startsWith("0 ")
          || (int) Files.getAttribute(Path.of("/proc/" + pid + "/task"), "unix:nlink")
              > LINKS_WITH_ONE_THREAD;
    } catch (IOException gone) {
      return false;
    }
  }

  /** Reading the link does not touch the directory's file system. */
  public static Optional<String> workingDirectory(int pid) {
    try {
      return Optional.of(Files.readSymbolicLink(Path.of("/proc/" + pid + "/cwd")).toString());
    } catch (IOException gone) {
      return Optional.empty();
    }
  }

  public static List<Integer> runningThreads(int pid) {
    return threadsOf(pid).stream().filter(ProcFs::isRunning).toList();
  }

  public static List<Integer> threadsOf(int pid) {
    return Stream.ofNullable(new File("/proc/" + pid + "/task").list())
        .flatMap(Stream::of)
        .map(Integer::valueOf)
        .toList();
  }

  /** Whether this process is in a user namespace that has no uid but its own. */
  public static boolean userNamespaceHasOneUid() {
    try {
      return read("self/uid_map").strip().matches("\\d+ +\\d+ +1");
    } catch (IOException noNamespaces) {
      return false;
    }
  }

  public static long descriptorLimit() {
    try {
      return Long.parseLong(
          read("self/limits").replaceFirst("(?s).*Max open files +(\\d+).*", "$1"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static String bootId() {
    try {
      return read("sys/kernel/random/boot_id").strip();
    } catch (IOException hidden) {
      // No earlier run can then be taken for this one.
      return UUID.randomUUID().toString();
    }
  }

  /** In clock ticks since boot, or 0 if it has gone. */
  public static long startTime(ThreadId thread) {
    try {
      return statField(read(thread.tid() + "/stat"), START_TIME);
    } catch (IOException gone) {
      return 0;
    }
  }

  /**
   * Whether a signal, or another thread's exit or exec, has ended a thread whose exit its tracer
   * has yet to take. No exec can get far enough meanwhile to hold this up. In doubt it is true.
   */
  public static boolean wasKilled(ThreadId thread) {
    try {
      String stat = read(thread.pid() + "/task/" + thread.tid() + "/stat");
      return (statField(stat, FLAGS) & PF_SIGNALED) != 0;
    } catch (IOException gone) {
      return true;
    }
  }

  /** Where the stack of a stopped process starts, or 0. Each exec chooses a place at random. */
  public static long stackStart(int pid) {
    try {
      return statField(read(pid + "/stat"), STACK_START);
    } catch (IOException gone) {
      return 0;
    }
  }

  /** The third field is the first after the command's name, which can hold anything. */
  static long statField(String stat, int number) {
    return Long.parseLong(stat.substring(stat.lastIndexOf(')') + 2).split(" ", -1)[number - 3]);
  }

  public static Optional<ProcessHost.Facts> facts(int pid) {
    return status(pid)
        .filter(status -> status.number("Tgid", 0) == pid)
        .map(
            status ->
                new ProcessHost.Facts(
                    status.number("Uid", 0), status.number("Uid", 2), status.number("NSpgid", 0)));
  }

  /** The process of a thread. One that has gone is taken to have been its process's first. */
  public static int processOf(int tid) {
    return status(tid).map(status -> status.number("Tgid", 0)).orElse(tid);
  }

  public static int parentOf(int pid) {
    return status(pid).map(status -> status.number("PPid", 0)).orElse(0);
  }

  public static List<Integer> children(int pid) {
    List<Integer> found = new ArrayList<>();
    for (int tid : threadsOf(pid)) {
      try {
        found.addAll(ProcStatus.parseAll(read(pid + "/task/" + tid + "/children")));
      } catch (IOException gone) {
        // Its children have gone to another thread, or to init.
      }
    }
    return found.stream().filter(child -> !runningThreads(child).isEmpty()).toList();
  }

  private static boolean isRunning(int pid) {
    return status(pid).filter(status -> !status.isZombie()).isPresent();
  }

  public static Optional<ProcStatus> status(int id) {
    try {
      return Optional.of(new ProcStatus(read(id + "/status")));
    } catch (IOException gone) {
      return Optional.empty();
    }
  }

  public static boolean isTracedByUs(int tid) {
    return status(tid).filter(ProcFs::isTracedByUs).isPresent();
  }

  public static boolean isTracedByUs(ProcStatus thread) {
    int tracer = thread.number("TracerPid", 0);
    return tracer != 0 && Files.exists(Path.of("/proc/self/task/" + tracer));
  }

  /** The number of the system call that a stopped thread is in or has just left, if any. */
  public static String systemCall(int tid) {
    try {
      return read(tid + "/syscall").split(" ", 2)[0];
    } catch (IOException hidden) {
      return "";
    }
  }

  /** The id of the calling thread. */
  public static int ownThread() {
    try {
      Path link = Files.readSymbolicLink(Path.of("/proc/thread-self"));
      return Integer.parseInt(String.valueOf(link.getFileName()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Whether we are in the PID and user namespaces that Linux starts with. Their ids are fixed. */
  public static boolean isInFirstNamespaces() {
    return isInNamespace("pid", 0xEFFF_FFFCL) && isInNamespace("user", 0xEFFF_FFFDL);
  }

  private static boolean isInNamespace(String kind, long id) {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/ns", kind))
          .toString()
          .equals(kind + ":[" + id + "]");
    } catch (IOException noSuchKind) {
      return true;
    }
  }

  /** A hexadecimal field of our own status. */
  public static long ownMask(String name) throws IOException {
    return new ProcStatus(read("self/status")).mask(name);
  }

  /** Whether the ids in {@code /proc} are those that FUSE and pidfds use. */
  public static boolean isOfOwnNamespace() {
    try {
      return new ProcStatus(read("self/status")).number("Tgid", 0) == ProcessHandle.current().pid();
    } catch (IOException e) {
      return false;
    }
  }

  public static boolean exists(ThreadId thread) {
    return Files.exists(Path.of("/proc/" + thread.pid() + "/task/" + thread.tid()));
  }

  private static String read(String file) throws IOException {
    try (InputStream in = new FileInputStream("/proc/" + file)) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }
}
