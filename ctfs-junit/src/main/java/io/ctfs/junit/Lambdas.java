package io.ctfs.junit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.ctfs.contract.nio.VolumeFileSystem;
import io.ctfs.kernel.crashtest.Workload;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.volume.Volume;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The setup, work and check of a {@link CrashTest}, as the explorer runs them. */
final class Lambdas implements Workload, AutoCloseable {
  /** The frames between a user's call and our look at the stack. */
  private static final Pattern PLUMBING =
      Pattern.compile(
          "(java|jdk|sun|io\\.ctfs\\.(kernel|contract))\\..*|io\\.ctfs\\.junit\\.Lambdas.*");

  private static final int CALLERS_SHOWN = 2;

  private interface Body {
    void run(Path folder) throws Exception;
  }

  private final VolumeFileSystem files;
  private final CrashTest.Setup setup;
  private final CrashTest.Work work;
  private final CrashTest.Check check;
  private final Duration timeout;

  /** A check that hangs keeps its thread, and the next gets another. */
  private final ExecutorService checkers =
      Executors.newCachedThreadPool(Threads.daemons("ctfs-check"));

  private volatile @Nullable VolumeFileSystem current;
  private @Nullable Throwable lastFailure;

  Lambdas(
      VolumeFileSystem files,
      CrashTest.Setup setup,
      CrashTest.Work work,
      CrashTest.Check check,
      Duration timeout) {
    this.files = files;
    this.setup = setup;
    this.work = work;
    this.check = check;
    this.timeout = timeout;
  }

  Volume volume() {
    return files.files();
  }

  /** What the last of them has thrown, if it has. */
  @Nullable Throwable lastFailure() {
    return lastFailure;
  }

  @Override
  public Outcome setUp() throws Interrupted {
    return run(setup::run);
  }

  @Override
  public Outcome work(Consumer<ByteBuffer> printed) throws Interrupted {
    var out =
        new OutputStream() {
          @Override
          public void write(int b) {
            write(new byte[] {(byte) b}, 0, 1);
          }

          @Override
          public void write(byte[] bytes, int offset, int length) {
            printed.accept(ByteBuffer.wrap(bytes, offset, length));
          }
        };
    return run(folder -> work.run(folder, new PrintStream(out, true, UTF_8)));
  }

  @Override
  public Actor beforeStep() {
    String callers =
        StackWalker.getInstance()
            .walk(
                frames ->
                    frames
                        .filter(frame -> !PLUMBING.matcher(frame.getClassName()).matches())
                        .limit(CALLERS_SHOWN)
                        .map(frame -> frame.getFileName() + ":" + frame.getLineNumber())
                        .collect(Collectors.joining(" from ")));
    return new Actor(callers.isEmpty() ? Thread.currentThread().getName() : callers, false);
  }

  @Override
  public void abandonWork() {
    Threads.start("ctfs-abandon", requireNonNull(current)::revoke);
  }

  @Override
  public Outcome check(ByteBuffer printed) throws Interrupted {
    String text = UTF_8.decode(printed).toString();
    VolumeFileSystem own = files.another();
    Future<Boolean> running =
        checkers.submit(
            () -> {
              check.run(own.topFolder(), text);
              return true;
            });
    try {
      running.get(TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS);
      return outcomeOf(null);
    } catch (ExecutionException e) {
      return outcomeOf(e.getCause());
    } catch (TimeoutException e) {
      lastFailure = null;
      return new Outcome(false, "did not end within " + timeout.toMillis() + " ms", "");
    } catch (InterruptedException e) {
      throw new Interrupted();
    } finally {
      own.revoke();
      running.cancel(true);
    }
  }

  @Override
  public void progress(double done, int tried, int bad) throws Interrupted {
    if (Thread.interrupted()) {
      throw new Interrupted();
    }
  }

  private Outcome run(Body body) throws Interrupted {
    VolumeFileSystem own = files.another();
    current = own;
    try {
      body.run(own.topFolder());
      return outcomeOf(null);
    } catch (InterruptedException e) {
      throw new Interrupted();
    } catch (Exception | AssertionError e) {
      return outcomeOf(e);
    } finally {
      own.revoke();
    }
  }

  private Outcome outcomeOf(@Nullable Throwable failure) {
    lastFailure = failure;
    if (failure == null) {
      return new Outcome(true, "", "");
    }
    String place =
        Stream.of(failure.getStackTrace())
            .filter(frame -> !PLUMBING.matcher(frame.getClassName()).matches())
            .filter(frame -> !frame.getClassName().matches("org\\.(junit|assertj|hamcrest)\\..*"))
            .map(frame -> " at " + frame.getFileName() + ":" + frame.getLineNumber())
            .findFirst()
            .orElse("");
    return new Outcome(
        false,
        "threw " + failure.getClass().getSimpleName() + place,
        Objects.toString(failure.getMessage(), "").strip());
  }

  @Override
  public void close() {
    checkers.shutdownNow();
  }
}
