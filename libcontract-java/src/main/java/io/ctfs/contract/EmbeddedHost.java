package io.ctfs.contract;

import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.contract.ProcessEvents;
import io.ctfs.kernel.contract.ProcessHost;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** The processes of an embedded machine. They are simulated; their threads are Java's. */
final class EmbeddedHost implements ProcessHost {
  private static final AtomicLong LAST_THREAD = new AtomicLong();

  private final Map<Long, Thread> threads = new ConcurrentHashMap<>();
  private final Set<ThreadId> watched = ConcurrentHashMap.newKeySet();
  private final ThreadLocal<Long> number = ThreadLocal.withInitial(LAST_THREAD::incrementAndGet);

  /** The current thread, as a thread of that process. */
  ThreadId current(int pid) {
    return new ThreadId(pid, number.get(), 0);
  }

  /** A process reports its own exit. */
  @Override
  public void watchProcess(int pid) {}

  /** The kernel asks on the thread that is calling it. */
  @Override
  public void watchThread(ThreadId thread) {
    threads.put(thread.tid(), Thread.currentThread());
    watched.add(thread);
  }

  void reportEndedThreads(ProcessEvents kernel) {
    threads.forEach(
        (tid, thread) -> {
          if (!thread.isAlive()) {
            for (ThreadId id : List.copyOf(watched)) {
              if (id.tid() == tid) {
                kernel.threadExited(id);
                watched.remove(id);
              }
            }
            threads.remove(tid);
          }
        });
  }
}
