package io.ctfs.fuse.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.fuse.linux.PidNamespaces;
import io.ctfs.fuse.linux.ProcStatus;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ProcessLabels;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.Zone;
import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * One thread's open files in /proc. They are of the thread and not of its id: once it has exited,
 * every question fails.
 *
 * <p>Its {@code status} takes Linux longer to write than most requests take the kernel. The pids in
 * it never change, so it is read again only for the groups and the real user id. Root needs
 * neither, as they can add nothing to its rights.
 */
final class CallingThread implements Closeable {
  private static final int USUAL_STATUS = 2048;
  private static final int LONGEST_NAME = 64;

  private final List<RandomAccessFile> files = new ArrayList<>();
  private final RandomAccessFile status;
  private final RandomAccessFile ownName;
  private final RandomAccessFile processName;
  private final ThreadId id;
  private final Pids pids;
  private int realUid;
  private List<Integer> groups = List.of();

  /** Whether those two are from this very request. */
  private boolean justRead = true;

  CallingThread(int tid) throws IOException {
    try {
      status = open(tid, "status");
      ProcStatus first = readStatus();
      int pid = first.number("Tgid", 0);
      id = new ThreadId(pid, tid);
      pids = new Pids(pid, Zone.GLOBAL, PidNamespaces.innerPids(first));
      ownName = open(tid, "comm");
      processName = pid == tid ? ownName : open(pid, "comm");
    } catch (IOException e) {
      close();
      throw e;
    }
  }

  private RandomAccessFile open(int owner, String name) throws IOException {
    var file = new RandomAccessFile("/proc/" + owner + "/" + name, "r");
    files.add(file);
    return file;
  }

  /** With the ids that FUSE has given for the request. */
  Caller asCaller(int uid, int gid) throws IOException {
    if (uid != 0 && !justRead) {
      readStatus();
    } else if (id.tid() != id.pid()) {
      requireAlive();
    }
    justRead = false;
    Set<Integer> all = new HashSet<>(groups);
    all.add(gid);
    return new Caller(id, command(), uid, realUid, all).with(pids);
  }

  String label() throws IOException {
    justRead = false;
    if (id.tid() != id.pid()) {
      requireAlive();
    }
    return ProcessLabels.of(command(), pids);
  }

  private String command() throws IOException {
    String line = read(processName, LONGEST_NAME);
    return line.substring(0, line.length() - 1);
  }

  boolean isInZone0() throws IOException {
    justRead = false;
    requireAlive();
    return pids.inner().isEmpty();
  }

  private void requireAlive() throws IOException {
    read(ownName, LONGEST_NAME);
  }

  private ProcStatus readStatus() throws IOException {
    var text = new ProcStatus(read(status, USUAL_STATUS));
    realUid = text.number("Uid", 0);
    groups = text.numbers("Groups");
    return text;
  }

  /** In one read, so that it is all of one moment. */
  private static String read(RandomAccessFile file, int usualSize) throws IOException {
    for (int room = usualSize; ; room *= 4) {
      byte[] bytes = new byte[room];
      file.seek(0);
      int size = file.read(bytes);
      if (size < room) {
        return new String(bytes, 0, size, UTF_8);
      }
    }
  }

  @Override
  public void close() throws IOException {
    for (RandomAccessFile file : files) {
      file.close();
    }
  }
}
