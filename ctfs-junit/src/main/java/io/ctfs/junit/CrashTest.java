package io.ctfs.junit;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.CrashModel;
import io.ctfs.contract.EmbeddedMachine;
import io.ctfs.contract.nio.VolumeFileSystem;
import io.ctfs.kernel.crashtest.Explorer;
import io.ctfs.kernel.crashtest.NoVerdict;
import io.ctfs.kernel.crashtest.Report;
import io.ctfs.kernel.crashtest.TextReport;
import io.ctfs.kernel.crashtest.Workload;
import java.io.PrintStream;
import java.nio.file.Path;
import java.time.Duration;

/**
 * Runs some work once, and then a check on each state in which a power cut could have left its
 * files. It is {@code ctfs crashtest} on a volume in memory, and needs no FUSE.
 *
 * <pre>{@code
 * new CrashTest().run(
 *     folder -> Files.writeString(folder.resolve("state"), "old"),
 *     (folder, out) -> { save(folder, "new"); out.println("saved"); },
 *     (folder, printed) -> assertTrue(load(folder).equals("new") || printed.isEmpty()));
 * }</pre>
 *
 * <p>Each of the three gets a path of its own. That and its channels stop working when it returns,
 * so a thread that it leaves behind cannot disturb the next. An instance never changes.
 */
public final class CrashTest {
  /** Prepares the folder. What it leaves counts as synced. */
  @FunctionalInterface
  public interface Setup {
    /** Runs once, on the caller's thread. */
    void run(Path folder) throws Exception;
  }

  /** The code whose crashes are tried. */
  @FunctionalInterface
  public interface Work {
    /**
     * Runs once, on the caller's thread.
     *
     * @param out takes its promises, such as a line for each commit
     */
    void run(Path folder, PrintStream out) throws Exception;
  }

  /** Throws if a state is bad. It may change the folder, as recovery does. */
  @FunctionalInterface
  public interface Check {
    /**
     * Runs once for each state, on another thread than the caller's.
     *
     * @param printed what the work had printed before this crash
     */
    void run(Path folder, String printed) throws Exception;
  }

  private final CrashModel model;
  private final int limit;
  private final long seed;
  private final Duration timeout;

  /** Tries up to 1000 states of the model {@code POSIX}, and gives each check 30 seconds. */
  public CrashTest() {
    this(CrashModel.POSIX, Explorer.USUAL_LIMIT, 0, Explorer.USUAL_TIMEOUT);
  }

  private CrashTest(CrashModel model, int limit, long seed, Duration timeout) {
    if (limit < 1 || timeout.isNegative() || timeout.isZero()) {
      throw new IllegalArgumentException("the limit and the timeout must be more than 0");
    }
    this.model = model;
    this.limit = limit;
    this.seed = seed;
    this.timeout = timeout;
  }

  /** Returns the same test with this model: {@code --model}. */
  public CrashTest withModel(CrashModel other) {
    return new CrashTest(other, limit, seed, timeout);
  }

  /** Returns the same test, which samples beyond this many states: {@code --limit}. */
  public CrashTest withLimit(int states) {
    return new CrashTest(model, states, seed, timeout);
  }

  /** Returns the same test with another sample, and other random states: {@code --seed}. */
  public CrashTest withSeed(long other) {
    return new CrashTest(model, limit, other, timeout);
  }

  /**
   * Returns the same test, in which a state is bad if its check takes longer: {@code --timeout}.
   */
  public CrashTest withTimeout(Duration other) {
    return new CrashTest(model, limit, seed, other);
  }

  /**
   * Runs the test, and returns its report if every state that was tried is good. If it has left
   * states out, it also prints that report.
   *
   * @throws AssertionError with the report, if a state is bad
   * @throws IllegalStateException if there is no verdict: the setup or the work has thrown, the
   *     work has changed nothing, or the check fails with no crash at all
   */
  public String run(Setup setup, Work work, Check check) throws InterruptedException {
    var settings =
        new Explorer.Settings(
            "/data", io.ctfs.kernel.volume.CrashModel.valueOf(model.name()), limit, seed);
    try (var machine = EmbeddedMachine.builder().volume(settings.folder()).start();
        var lambdas =
            new Lambdas(
                (VolumeFileSystem) machine.volume().getFileSystem(), setup, work, check, timeout)) {
      return judge(lambdas, settings);
    } catch (ContractException e) {
      throw new IllegalStateException("the machine did not start: " + e.getMessage(), e);
    }
  }

  private static String judge(Lambdas lambdas, Explorer.Settings settings)
      throws InterruptedException {
    Report report;
    try {
      report = Explorer.run(lambdas.volume(), lambdas, settings);
    } catch (NoVerdict e) {
      throw new IllegalStateException(String.join("\n", TextReport.of(e)), lambdas.lastFailure());
    } catch (Workload.Interrupted e) {
      throw new InterruptedException("interrupted before any crash was tried");
    }
    String text = String.join("\n", TextReport.of(report));
    if (report.countOfCauses() > 0) {
      if (report.wasInterrupted()) {
        Thread.currentThread().interrupt();
      }
      throw new AssertionError(text);
    } else if (report.wasInterrupted()) {
      throw new InterruptedException(text);
    } else if (report.leftStatesOut()) {
      System.out.println(text);
    }
    return text;
  }
}
