package io.ctfs.fuse.process.connector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.abort;

import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(30)
class TraceInstanceTest {
  private static final String NAME = "ctfs-test" + ProcessHandle.current().pid();

  @Test
  void isRemovedThoughSomebodyHasAFileOfItOpenForAMoment() throws Exception {
    try (TraceInstance neighbour = open(NAME + ".neighbour")) {
      Path folder = neighbour.folder().resolveSibling(NAME);
      TraceInstance instance = open(NAME);
      try {
        Thread closing;
        try (var file = Files.newInputStream(folder.resolve("tracing_on"))) {
          closing = Threads.start("closing", instance::close);
          await().until(() -> !closing.isAlive() || isPaused(closing));
          assertThat(file.read()).isEqualTo('0');
        }
        closing.join();

        assertThat(folder).doesNotExist();
      } finally {
        Files.deleteIfExists(folder);
      }
    }
  }

  private static boolean isPaused(Thread thread) {
    return thread.getState() == Thread.State.TIMED_WAITING;
  }

  private static TraceInstance open(String name) throws IOException {
    try {
      return TraceInstance.open(name, 4, List.of());
    } catch (IOException e) {
      if (Boolean.parseBoolean(System.getenv("CI"))) {
        throw e;
      }
      return abort(e.getMessage());
    }
  }
}
