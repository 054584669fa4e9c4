package io.ctfs.fuse.process.connector;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.abort;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(30)
class TraceInstanceTest {
  private static final String NAME = "ctfs-test" + ProcessHandle.current().pid();

  @Test
  void itsEventsAreEnabledOnlyOnceItIsSwitchedOn() throws IOException {
    try (TraceInstance instance = open(NAME)) {
      Path enabled = instance.folder().resolve("set_event");
      instance.switchOn(false);
      assertThat(Files.readAllLines(enabled)).isEmpty();

      instance.switchOn(true);
      assertThat(Files.readAllLines(enabled)).containsExactly("task:task_newtask");
    }
  }

  @Test
  void aRequiredEventThatLinuxLacksIsRefusedAtOnce() throws IOException {
    open(NAME).close();
    var missing = List.of(new TraceInstance.Event("task/no_such_event", "", true));

    assertThatIOException()
        .isThrownBy(() -> TraceInstance.open(NAME, 4, missing))
        .withMessageStartingWith("cannot set up a trace");
  }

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

  @Test
  void aProgramThatStartsMeanwhileInheritsNoneOfItsFiles() throws Exception {
    open(NAME).close();
    var opening = new FutureTask<>(() -> open(NAME));
    Threads.start("opening", opening);
    Map<Path, Boolean> inherited = new HashMap<>();
    boolean done;
    do {
      done = opening.isDone();
      try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
        descriptors.forEach(descriptor -> noteIfOurs(descriptor, inherited));
      }
    } while (!done);
    opening.get().close();

    assertThat(inherited).isNotEmpty().doesNotContainValue(true);
  }

  private static void noteIfOurs(Path descriptor, Map<Path, Boolean> inherited) {
    try {
      Path file = Files.readSymbolicLink(descriptor);
      if (file.startsWith("/instances/" + NAME)) {
        List<String> facts =
            Files.readAllLines(Path.of("/proc/self/fdinfo").resolve(descriptor.getFileName()));
        // The number may stand for another file by now.
        String inode = "ino:\t" + Files.getAttribute(descriptor, "unix:ino");
        if (facts.stream().filter(fact -> fact.startsWith("ino:")).allMatch(inode::equals)
            && file.equals(Files.readSymbolicLink(descriptor))) {
          int flags = Integer.parseInt(facts.get(1).replace("flags:\t", ""), 8);
          inherited.merge(file, (flags & Libc.O_CLOEXEC) == 0, Boolean::logicalOr);
        }
      }
    } catch (IOException closedMeanwhile) {
      // Only those that are open matter.
    }
  }

  private static boolean isPaused(Thread thread) {
    return thread.getState() == Thread.State.TIMED_WAITING;
  }

  private static TraceInstance open(String name) throws IOException {
    try {
      return TraceInstance.open(
          name, 4, List.of(new TraceInstance.Event("task/task_newtask", "", true)));
    } catch (IOException e) {
      if (Boolean.parseBoolean(System.getenv("CI"))) {
        throw e;
      }
      return abort(e.getMessage());
    }
  }
}
