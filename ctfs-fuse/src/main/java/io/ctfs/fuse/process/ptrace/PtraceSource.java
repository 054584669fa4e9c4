package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.fuse.process.Attention;
import io.ctfs.fuse.process.Boundaries;
import io.ctfs.fuse.process.ProcessSource;
import io.ctfs.fuse.process.Report;
import io.ctfs.fuse.process.SignalOrigin;
import io.ctfs.fuse.process.pidfd.PidfdProcesses;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.text.Signals;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;

/** Reports what the threads that it traces do. It has no boundaries, and loses no report. */
public final class PtraceSource implements ProcessSource {
  private static final long SIGKILL = Libc.signalBit(Signals.KILL);
  private static final Duration LONGEST_SEIZE = Duration.ofSeconds(30);
  private static final Duration LOOK_AGAIN = Duration.ofMillis(20);
  private static final Duration LONGEST_RELEASE = Duration.ofMillis(200);

  private final ReportQueue reports = new ReportQueue();
  private final FatalSignals fatalSignals;
  private final Tracees tracees;
  private final TracingThread tracer;

  public PtraceSource(PidfdProcesses host) {
    var ptrace = new Ptrace();
    fatalSignals = new FatalSignals(ptrace, reports, host.zones());
    tracees = new Tracees(ptrace, reports, fatalSignals, host.zones());
    tracer = new TracingThread(ptrace, tracees::handle);
    host.include(reports.descriptor());
  }

  @Override
  public String name() {
    return "ptrace";
  }

  @Override
  public Attention attention() {
    return new Seizing();
  }

  @Override
  public boolean reportsForksOfTheDead() {
    return true;
  }

  @Override
  public void listen(boolean on) {}

  @Override
  public List<Report> read() {
    return reports.takeAll();
  }

  @Override
  public void awaitReports(Duration limit) {
    Libc.awaitInput(reports.descriptor(), limit);
  }

  @Override
  public OptionalInt creatorOf(int tid, long bornAt, Duration patience) {
    return reports.takeCreator(tid);
  }

  @Override
  public Optional<SignalOrigin> originOf(FatalSignal signal) {
    return fatalSignals.originOf(signal);
  }

  @Override
  public Boundaries boundaries() {
    return Boundaries.NONE;
  }

  @Override
  public void close() {
    tracer.close();
  }

  private final class Seizing implements Attention {
    @Override
    public void attendTo(ThreadId thread) throws ErrnoException {
      CompletableFuture<Optional<String>> refusal =
          tracer.submit(() -> tracees.seizeAuthor(thread));
      long deadline = System.nanoTime() + LONGEST_SEIZE.toNanos();
      while (!TracingThread.await(refusal, LOOK_AGAIN)) {
        // An exec by another of its threads keeps us out until this one has had its answer and
        // died.
        if (isKilled(thread) || System.nanoTime() - deadline >= 0) {
          throw new ErrnoException(Errno.EAGAIN, "the daemon could not trace this thread in time");
        }
      }
      if (refusal.join().isPresent()) {
        throw new ErrnoException(
            Errno.ENOTSUP, "the daemon cannot trace this thread: " + refusal.join().get());
      }
    }

    private static boolean isKilled(ThreadId thread) {
      return ProcFs.status((int) thread.tid())
          .map(status -> (status.deliverableSignals() & SIGKILL) != 0)
          .orElse(true);
    }

    @Override
    public boolean attendToMember(int pid) {
      CompletableFuture<Boolean> seized = tracer.submit(() -> tracees.seizeMember(pid));
      return TracingThread.await(seized, Duration.ofSeconds(1)) && seized.join();
    }

    @Override
    public void enrolled(int pid) {
      tracer.whenAwake(() -> tracees.enrolled(pid));
    }

    @Override
    public void keepAfterExec(int pid) {
      run(() -> tracees.keep(pid));
    }

    /**
     * It waits, so that a thread that is clearing its template is interrupted in that very call.
     */
    @Override
    public void release(int tid) {
      run(() -> tracees.release(tid));
    }

    private void run(Runnable task) {
      TracingThread.await(
          tracer.submit(
              () -> {
                task.run();
                return true;
              }),
          LONGEST_RELEASE);
    }
  }
}
