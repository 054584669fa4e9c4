package io.ctfs.cli.demo;

import io.ctfs.contract.Ctfs;
import java.io.IOException;
import java.time.Duration;
import java.util.function.Consumer;

/**
 * Where the demo plays: a mount with real processes, or an embedded machine with simulated ones.
 */
interface DemoMachine extends AutoCloseable {
  Duration RETRY_INTERVAL = Duration.ofMillis(500);

  /** Says which it is, in a sentence. */
  String description();

  /** The machine, as its administrator sees it. */
  Ctfs ctfs();

  /** Starts a client, and passes on each line that it says. */
  void start(DemoClient.Role role, Consumer<String> lines) throws IOException;

  /** Ends the clients and removes all that was made. */
  @Override
  void close() throws IOException;
}
