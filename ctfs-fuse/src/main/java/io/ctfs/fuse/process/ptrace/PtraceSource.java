package io.ctfs.fuse.process.ptrace;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.linux.Ptrace;
import io.ctfs.fuse.process.Boundaries;
import io.ctfs.fuse.process.ProcessSource;
import io.ctfs.fuse.process.Report;
import io.ctfs.fuse.process.SignalOrigin;
import io.ctfs.fuse.process.ThreadSelection;
import io.ctfs.fuse.process.pidfd.PidfdProcesses;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.text.Signals;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** Reports what the threads that it traces do. It has no boundaries, and loses no report. */
public final class PtraceSource implements ProcessSource {
  private static final long SIGKILL = Libc.signalBit(Signals.KILL);
  private static final Duration LONGEST_SEIZE = Duration.ofSeconds(30);
  private static final Duration LOOK_AGAIN = Duration.ofMillis(20);
  private static final Duration LONGEST_RELEASE = Duration.ofMillis(200);

  private final ReportQueue reports = new ReportQueue();
  private final LinuxTracing linux;
  private final Tracer tracer;
  private final TracingThread tracing;

  public PtraceSource(PidfdProcesses host) {
    var ptrace = new Ptrace();
    linux = new LinuxTracing(ptrace);
    var reporter = new TraceReporter(reports, new FatalSignals(ptrace, host.zones()), host.zones());
    tracer = new Tracer(linux, reporter, System::nanoTime);
    tracing = new TracingThread(ptrace, tracer);
    host.include(reports.descriptor());
  }

  @Override
  public String name() {
    return "ptrace";
  }

  @Override
  public ThreadSelection selection() {
    return new Seizing();
  }

  @Override
  public boolean owesReportsOf(int pid) {
    return reports.isOpen(pid);
  }

  @Override
  public boolean owesReportsOf(ThreadId thread) {
    return reports.isOpen(thread);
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
    return reports.creatorOf(tid);
  }

  /** What is known of it has come in a report. */
  @Override
  public Optional<SignalOrigin> originOf(FatalSignal signal) {
    return Optional.empty();
  }

  @Override
  public Boundaries boundaries() {
    return Boundaries.NONE;
  }

  @Override
  public void close() {
    tracing.close();
  }

  private final class Seizing implements ThreadSelection {
    @Override
    public void select(ThreadId thread) throws ErrnoException {
      CompletableFuture<Optional<String>> refusal = seize(() -> seizeAuthor(thread));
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

    /** Returns why it cannot, if it cannot. */
    private Optional<String> seizeAuthor(ThreadId thread) {
      if (ProcFs.parentOf(thread.pid()) == ProcessHandle.current().pid()) {
        return Optional.of("the daemon cannot trace its own children");
      }
      return tracer.seizeAuthor(thread)
          ? Optional.empty()
          : Optional.of(PtraceChecks.refusalOf((int) thread.tid()));
    }

    private <T> CompletableFuture<T> seize(Supplier<T> task) {
      CompletableFuture<T> result = tracing.submit(task);
      if (!TracingThread.await(result, LOOK_AGAIN)) {
        Threads.start("ctfs-tracer-help", () -> unblockUntil(result));
      }
      return result;
    }

    private void unblockUntil(CompletableFuture<?> done) {
      do {
        linux.unblockSeize(exit -> tracing.whenAwake(() -> tracer.handle(exit)));
      } while (!TracingThread.await(done, LOOK_AGAIN));
      run(() -> {});
    }

    private static boolean isKilled(ThreadId thread) {
      return ProcFs.status((int) thread.tid())
          .map(status -> (status.deliverableSignals() & SIGKILL) != 0)
          .orElse(true);
    }

    @Override
    public boolean selectMember(int pid) {
      CompletableFuture<Boolean> seized = seize(() -> tracer.seizeMember(pid));
      return TracingThread.await(seized, Duration.ofSeconds(1)) && seized.join();
    }

    @Override
    public void enrolled(int pid) {
      tracing.whenAwake(() -> tracer.enrolled(pid));
    }

    @Override
    public void templatesCleared(int tid) {
      tracing.whenAwake(() -> tracer.templatesCleared(tid));
    }

    @Override
    public void exitIsOverdue(int pid) {
      run(() -> tracer.dropIfVanished(pid));
    }

    @Override
    public void keepAfterExec(int pid) {
      run(() -> tracer.keep(pid));
    }

    /**
     * It waits, so that a thread that is clearing its template is interrupted in that very call.
     */
    @Override
    public void release(int tid) {
      run(() -> tracer.release(tid));
    }

    private void run(Runnable task) {
      TracingThread.await(tracing.soon(task), LONGEST_RELEASE);
    }
  }
}
