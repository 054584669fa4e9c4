package io.ctfs.cli.crashtest;

import io.ctfs.kernel.crashtest.NoVerdict;
import io.ctfs.kernel.crashtest.Workload;
import io.ctfs.kernel.text.Numbers;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The user's three commands, which the runner starts. */
final class Commands implements Workload {
  /**
   * @param printed the file that is {@code $CTFS_OUTPUT}
   */
  record Terms(boolean hasSetup, Duration timeout, Duration grace, Path printed) {}

  private final Runner runner;
  private final OutputPipe output;
  private final Supplier<Actor> requester;
  private final ProgressBar bar;
  private final Terms terms;

  Commands(
      Runner runner, OutputPipe output, Supplier<Actor> requester, ProgressBar bar, Terms terms) {
    this.runner = runner;
    this.output = output;
    this.requester = requester;
    this.bar = bar;
    this.terms = terms;
  }

  @Override
  public Outcome setUp() throws NoVerdict, Interrupted {
    return terms.hasSetup() ? run("setup") : new Outcome(true, "", "");
  }

  @Override
  public Outcome work(Consumer<ByteBuffer> printed) throws NoVerdict, Interrupted {
    output.listen(printed);
    return run("work");
  }

  @Override
  public Actor beforeStep() {
    output.drain();
    return requester.get();
  }

  @Override
  public void abandonWork() {
    runner.tell("stop");
  }

  @Override
  public Outcome check(ByteBuffer printed) throws NoVerdict, Interrupted {
    try {
      // The last check may have done anything to the file.
      Files.deleteIfExists(terms.printed());
      write(terms.printed(), printed);
    } catch (IOException e) {
      throw new NoVerdict("cannot write the file for $CTFS_OUTPUT: " + e.getMessage());
    }
    return run("check");
  }

  static void write(Path newFile, ByteBuffer bytes) throws IOException {
    try (var file =
        FileChannel.open(newFile, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
      while (bytes.hasRemaining()) {
        file.write(bytes);
      }
    }
  }

  @Override
  public void progress(double done, int tried, int bad) throws Interrupted {
    runner.requireUninterrupted();
    bar.show(done, tried, bad);
  }

  private Outcome run(String command) throws NoVerdict, Interrupted {
    String answer = runner.run(command, terms.grace().toMillis(), terms.timeout().toMillis());
    String ending =
        answer.equals("timeout")
            ? "did not end within " + Numbers.format(terms.timeout())
            : answer.replace("exit", "exited with").replace("signal", "died of signal");
    return new Outcome(answer.equals("exit 0"), ending, output.finish());
  }
}
