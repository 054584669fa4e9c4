package io.ctfs.kernel.fs;

import static io.ctfs.kernel.base.Errno.ENOENT;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.process.ProcessControl;
import io.ctfs.kernel.text.TextRecord;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * {@code proc/PID}. Only the host knows which process has a pid in a zone other than 0, and it is
 * asked without the lock.
 *
 * @param zone that of whoever has looked the name up, and so of the pid
 */
record ProcessNode(Times times, ProcessControl processes, Zone zone, int pid) implements Node {
  private static final int MODE = 0444;

  @Override
  public Attributes attributes() {
    return times.of(Attributes.Kind.FILE, MODE, TextNode.SHOWN_SIZE);
  }

  @Override
  public void confirm(KernelLock lock) throws ErrnoException {
    globalPid(lock);
  }

  private int globalPid(KernelLock lock) throws ErrnoException {
    return zone.isGlobal()
        ? pid
        : processes
            .find(lock, zone, pid)
            .orElseThrow(() -> new ErrnoException(ENOENT, "this zone has no process " + pid));
  }

  @Override
  public void requireAccess(Caller caller, Set<Right> rights) throws ErrnoException {
    Node.requireMode(MODE, rights);
  }

  @Override
  public OpenFile open(Opening opening) {
    return new ProcessFile(opening);
  }

  private final class ProcessFile extends StatusFile {
    /** Its pid in the opener's zone, and in that of the last reader from elsewhere. */
    private final Map<Zone, Integer> pids = new ConcurrentHashMap<>();

    private volatile int global;

    ProcessFile(Opening opening) {
      super(opening);
      pids.put(zone, pid);
    }

    @Override
    void finishOpening(Request request) throws ErrnoException {
      global = globalPid(opening.lock());
    }

    @Override
    void prepare(Caller reader) throws ErrnoException {
      if (!reader.zone().equals(zone)) {
        pids.keySet().retainAll(Set.of(zone));
        pids.put(reader.zone(), processes.pidIn(opening.lock(), reader.zone(), global));
      }
    }

    @Override
    TextRecord describe(Caller reader) {
      return processes.describe(reader, global, pids.getOrDefault(reader.zone(), 0));
    }
  }
}
