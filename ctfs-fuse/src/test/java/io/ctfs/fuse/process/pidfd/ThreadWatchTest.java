package io.ctfs.fuse.process.pidfd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class ThreadWatchTest {
  private static ThreadId currentThread() throws IOException {
    int tid =
        Integer.parseInt(
            Files.readSymbolicLink(Path.of("/proc/thread-self")).getFileName().toString());
    return new ThreadId((int) ProcessHandle.current().pid(), tid);
  }

  @Test
  void withoutThreadPidfdsAnExitIsFoundWhenAnotherThreadIsWatched() throws Exception {
    var watch = new ThreadWatch(new Pidfds(), 0);
    var shortLived =
        new FutureTask<>(
            () -> {
              watch.watch(currentThread(), ProcFs.startTime(currentThread()));
              return currentThread();
            });
    Threads.start("short-lived", shortLived);
    ThreadId gone = shortLived.get();
    await().until(() -> !ProcFs.exists(gone));

    watch.watch(currentThread(), ProcFs.startTime(currentThread()));
    assertThat(watch.takeExited(List.of())).containsExactly(gone);
    assertThat(watch.isSuccessor(currentThread())).isFalse();
  }

  @Test
  void aCallerThatStartedAfterItsIdsWereWatchedIsASuccessor() throws Exception {
    var watch = new ThreadWatch(new Pidfds(), 0);
    watch.watch(currentThread(), ProcFs.startTime(currentThread()) - 1);
    assertThat(watch.isSuccessor(currentThread())).isTrue();
  }
}
