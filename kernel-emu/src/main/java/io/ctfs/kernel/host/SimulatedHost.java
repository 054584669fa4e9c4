package io.ctfs.kernel.host;

import static io.ctfs.kernel.base.Errno.ESRCH;
import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Pids;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.base.UserIds;
import io.ctfs.kernel.base.Zone;
import io.ctfs.kernel.process.Death;
import io.ctfs.kernel.process.ProcessContracts;
import io.ctfs.kernel.process.ProcessEvents;
import io.ctfs.kernel.process.ProcessHost;
import io.ctfs.kernel.process.Survivors;
import io.ctfs.kernel.process.ZoneHost;
import io.ctfs.kernel.text.Signals;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Processes that exist only as entries in a table. They fork, signal and die when they are told to.
 */
public final class SimulatedHost implements ProcessHost {
  private static final int FIRST_PID = 100;

  private final Map<Integer, Simulated> processes = new ConcurrentHashMap<>();
  private final Deque<Runnable> chores = new ConcurrentLinkedDeque<>();
  private final Map<ThreadId, Thread> javaThreads = new ConcurrentHashMap<>();
  private final AtomicInteger lastId = new AtomicInteger(FIRST_PID);
  private final boolean threadsAreJavas;
  private @Nullable ProcessEvents kernel;
  private Optional<Survivors> survivors = Optional.empty();

  /**
   * Makes an empty table.
   *
   * @param threadsAreJavas whether a thread ends when the Java thread that acted as it does
   */
  public SimulatedHost(boolean threadsAreJavas) {
    this.threadsAreJavas = threadsAreJavas;
  }

  public void reportTo(ProcessEvents events) {
    kernel = events;
  }

  /** Has the processes, and so their contracts, outlive each kernel that boots from now on. */
  public void outliveKernels() {
    survivors = Optional.of(new Table());
  }

  @Override
  public Optional<Survivors> survivors() {
    return survivors;
  }

  private ProcessEvents kernel() {
    return requireNonNull(kernel);
  }

  /** A number that no process or thread has had. */
  public int nextId() {
    return lastId.incrementAndGet();
  }

  /** Starts a process that has no parent, in a process group of its own. */
  public Simulated spawn(String command, int uid) {
    int pid = nextId();
    return new Simulated(pid, command, uid, pid, List.of());
  }

  /** Does what the kernel has asked for. It is called around each call on the kernel. */
  public synchronized void catchUp() {
    javaThreads.forEach(
        (id, thread) -> {
          if (!thread.isAlive()) {
            javaThreads.remove(id);
            kernel().threadExited(id);
          }
        });
    for (Runnable chore = chores.poll(); chore != null; chore = chores.poll()) {
      chore.run();
    }
  }

  @Override
  public void watchProcess(int pid) throws ErrnoException {
    if (!processes.containsKey(pid)) {
      throw new ErrnoException(ESRCH, "process " + pid + " has exited");
    }
  }

  /** The kernel asks on the thread that is calling it. */
  @Override
  public void watchThread(ThreadId thread) {
    if (threadsAreJavas) {
      javaThreads.put(thread, Thread.currentThread());
    }
  }

  @Override
  public Optional<String> blindness() {
    return Optional.empty();
  }

  @Override
  public ZoneHost zones() {
    return new SimulatedZone.Host(
        pid -> Optional.ofNullable(processes.get(pid)).map(process -> process.places));
  }

  @Override
  public Optional<Facts> inspect(int pid) {
    return Optional.ofNullable(processes.get(pid))
        .map(process -> new Facts(process.uid, process.uid, process.group));
  }

  @Override
  public List<Integer> listProcesses() {
    List<Integer> pids = List.copyOf(processes.keySet());
    catchUp();
    return pids;
  }

  @Override
  public boolean isRunning(int pid) {
    return processes.containsKey(pid);
  }

  @Override
  public boolean follow(int pid, int contract) {
    Optional.ofNullable(processes.get(pid)).ifPresent(process -> process.contract = contract);
    return processes.containsKey(pid);
  }

  @Override
  public void signal(int pid, int signal) {
    chores.add(
        () ->
            Optional.ofNullable(processes.get(pid))
                .ifPresent(
                    process -> process.receive(signal, Death.of(signal, Death.Cause.OTHER))));
  }

  @Override
  public void count(int contract) {
    chores.add(() -> kernel().counted(contract));
  }

  @Override
  public void dissolve(int contract) {}

  /** No pid is ever reused here, so time plays no part. */
  private final class Table implements Survivors {
    private final String boot = UUID.randomUUID().toString();

    @Override
    public String boot() {
      return boot;
    }

    @Override
    public long now() {
      return 0;
    }

    @Override
    public Optional<Caller> find(int pid, long time) {
      return Optional.ofNullable(processes.get(pid)).map(process -> process.caller(pid));
    }

    @Override
    public void recover(Set<Integer> contracts) {
      for (Simulated process : processes.values()) {
        if (contracts.contains(process.contract)) {
          // A count that the kernel has already asked for must not miss it.
          chores.addFirst(() -> kernel().strayFound(process.contract, process.pid, 0));
        }
      }
      contracts.forEach(SimulatedHost.this::count);
    }
  }

  /** One process. */
  public final class Simulated {
    private final int pid;
    private final String command;
    private final List<SimulatedZone.Place> places;
    private final Set<Integer> caught = ConcurrentHashMap.newKeySet();
    private volatile int uid;
    private volatile int group;
    private volatile int contract = ProcessContracts.FIRST;
    private volatile Runnable closeFiles = () -> {};

    private Simulated(
        int pid, String command, int uid, int group, List<SimulatedZone.Place> places) {
      this.places = places;
      this.pid = pid;
      this.command = command;
      this.uid = uid;
      this.group = group;
      processes.put(pid, this);
    }

    public int pid() {
      return pid;
    }

    public boolean isAlive() {
      return processes.containsKey(pid);
    }

    public Caller caller(long tid) {
      return new Caller(new ThreadId(pid, tid), command, uid, uid, Set.of(uid))
          .with(new Pids(pid, Zone.GLOBAL, innerPids()));
    }

    /** Its pid in each zone below zone 0, from the outermost down. */
    public List<Integer> innerPids() {
      return places.stream().map(SimulatedZone.Place::pid).toList();
    }

    /** The init of each of those zones. */
    public List<Integer> inits() {
      return places.stream().map(place -> place.zone().init()).toList();
    }

    /** Sets what closes its files, which a death does before it is reported. */
    public void onDeath(Runnable action) {
      closeFiles = action;
    }

    public Simulated fork(long tid, String name) {
      return forkInto(tid, name, this);
    }

    /** The child is the init of a new zone below this process's. */
    public Simulated forkZone(long tid, String name) {
      int child = nextId();
      return fork(
          tid, name, child, Stream.concat(zonesOf(this), Stream.of(new SimulatedZone(child))));
    }

    /** The child is in the zone of another process, which must be this one's or below it. */
    public Simulated forkInto(long tid, String name, Simulated resident) {
      return fork(tid, name, nextId(), zonesOf(resident));
    }

    private Stream<SimulatedZone> zonesOf(Simulated process) {
      return process.places.stream().map(SimulatedZone.Place::zone);
    }

    private Simulated fork(long tid, String name, int childPid, Stream<SimulatedZone> zones) {
      var child =
          new Simulated(
              childPid, name, uid, group, zones.map(zone -> zone.admit(childPid, places)).toList());
      child.contract = contract;
      report(() -> kernel().forked(new ThreadId(pid, tid), child.pid));
      return child;
    }

    public void exec() {
      caught.clear();
      report(() -> kernel().executed(pid));
    }

    public void setUser(int newUid) {
      uid = newUid;
      report(() -> kernel().userChanged(pid, new UserIds(newUid, newUid)));
    }

    public void startProcessGroup() {
      group = pid;
      report(() -> kernel().regrouped(pid, pid));
    }

    /** From now on it survives this signal, unless that is SIGKILL. */
    public void catchSignal(int signal) {
      caught.add(signal);
    }

    public void signal(Simulated target, int signal) {
      target.receive(signal, Death.sent(signal, new Death.Sender(pid, contract)));
    }

    private void receive(int signal, Death death) {
      if (signal == Signals.KILL || (Signals.isFatal(signal) && !caught.contains(signal))) {
        die(death);
      }
    }

    /** An init takes its zone with it, and is the last to go. */
    public void die(Death death) {
      if (inits().contains(pid)) {
        processes.keySet().stream()
            .sorted()
            .flatMap(other -> Stream.ofNullable(processes.get(other)))
            .filter(other -> other != this && other.inits().contains(pid))
            .toList()
            .forEach(other -> other.die(Death.of(Signals.KILL, Death.Cause.UNSENT)));
      }
      report(
          () -> {
            if (processes.remove(pid) != null) {
              closeFiles.run();
              kernel().exited(pid, death);
            }
          });
    }

    private void report(Runnable event) {
      chores.add(event);
      catchUp();
    }
  }
}
