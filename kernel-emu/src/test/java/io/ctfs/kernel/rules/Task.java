package io.ctfs.kernel.rules;

import java.time.Instant;
import java.util.List;
import java.util.Map;

/**
 * A thread of a process, which makes system calls when it is told to. Failures are {@link Refused}.
 */
public interface Task {
  /** What lstat shows. The mode includes the kind of file. */
  record Stat(int mode, int uid, int gid, long size, Instant changed, Instant modified) {}

  int pid();

  /** Starts another thread of the same process. */
  Task thread();

  /** The child shares this process's open files. */
  Task fork();

  void exit(int code);

  /** Returns once the signal has been sent, or this process has died of it. */
  void signal(Task target, int signal);

  void catchSignal(int signal);

  /** setsid, which also starts a process group. */
  void startSession();

  void setUser(int uid);

  boolean isAlive();

  void endThread();

  /** Kills the process, and waits for it. */
  void kill();

  /** The flags are "r", "w" or "rw", and then "n" for O_NONBLOCK. */
  int openNumber(String path, String flags);

  void close(int fd);

  /** An offset of -1 is the descriptor's own. */
  String read(int fd, int count, long offset);

  int write(int fd, String text, long offset);

  String ioctl(int fd, String text);

  /** Whether poll reports POLLIN now. */
  boolean poll(int fd);

  void fsync(int fd);

  Stat stat(String path);

  List<String> list(String path);

  String readLink(String path);

  void access(String path, String flags);

  void chmod(String path, int mode);

  /** statvfs's f_files. */
  long fileCount();

  /** Whether this thread is asleep in a call on the file tree. */
  boolean isBlocked();

  default Fd open(String path, String flags) {
    return new Fd(this, openNumber(path, flags));
  }

  /** Opens, writes and closes, as a shell's echo does. */
  default void echo(String path, String text) {
    try (Fd file = open(path, "w")) {
      file.write(text + "\n");
    }
  }

  default String cat(String path) {
    try (Fd file = open(path, "r")) {
      var text = new StringBuilder();
      for (String chunk = file.read(4096); !chunk.isEmpty(); chunk = file.read(4096)) {
        text.append(chunk);
      }
      return text.toString();
    }
  }

  default Map<String, String> record(String path) {
    return Fd.pairs(cat(path));
  }
}
