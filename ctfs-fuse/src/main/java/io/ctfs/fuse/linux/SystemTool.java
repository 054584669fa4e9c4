package io.ctfs.fuse.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.text.Numbers;
import java.io.File;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Runs a program of coreutils or util-linux. Whatever may end up in a request to our own mount is
 * done this way: a daemon that was killed while it waited for itself could never exit.
 */
public final class SystemTool {
  private static final String PATH = "/usr/sbin:/usr/bin:/sbin:/bin";

  private SystemTool() {}

  /** For one that the caller will look after. Its errors are mixed with its output. */
  public static ProcessBuilder builder(String... command) {
    // In a session of its own, it is not ended by the Ctrl-C that is stopping us.
    List<String> words = new ArrayList<>(List.of("setsid"));
    words.addAll(List.of(command));
    var builder =
        new ProcessBuilder(words).redirectErrorStream(true).redirectInput(new File("/dev/null"));
    builder.environment().merge("PATH", PATH, (given, usual) -> given + ":" + usual);
    builder.environment().put("LC_ALL", "C");
    return builder;
  }

  /**
   * Returns its output.
   *
   * @throws IOException if it has failed, with what it said, or has not ended in time
   */
  public static String run(Duration limit, String... command) throws IOException {
    Process process = builder(command).start();
    var output = new FutureTask<>(() -> new String(process.getInputStream().readAllBytes(), UTF_8));
    Threads.start("ctfs-tool", output);
    try {
      String said = output.get(limit.toMillis(), TimeUnit.MILLISECONDS);
      if (process.waitFor() != 0) {
        throw new IOException(said.isBlank() ? command[0] + " has failed" : said.strip());
      }
      return said;
    } catch (TimeoutException | ExecutionException e) {
      process.toHandle().destroyForcibly();
      throw new IOException(command[0] + " has not ended within " + Numbers.format(limit), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }
}
