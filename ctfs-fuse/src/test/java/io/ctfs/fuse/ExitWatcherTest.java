package io.ctfs.fuse;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.contract.ProcessEvents;
import io.ctfs.kernel.host.Threads;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class ExitWatcherTest {
  private final List<Object> exits = new ArrayList<>();

  private final ProcessEvents kernel =
      new ProcessEvents() {
        @Override
        public void spawned(ThreadId creator, Caller created) {}

        @Override
        public void executed(int pid) {}

        @Override
        public void threadExited(ThreadId thread) {
          exits.add(thread);
        }

        @Override
        public void exited(int pid) {
          exits.add(pid);
        }
      };

  private static ThreadId currentThread() throws IOException {
    int tid =
        Integer.parseInt(
            Files.readSymbolicLink(Path.of("/proc/thread-self")).getFileName().toString());
    return ProcFs.caller(tid, 0, 0).thread();
  }

  @Test
  void withoutThreadPidfdsAnExitIsFoundWhenAnotherThreadIsWatched() throws Exception {
    var watcher = new ExitWatcher(false);
    var shortLived = new FutureTask<>(ExitWatcherTest::currentThread);
    Threads.start("short-lived", shortLived);
    ThreadId gone = shortLived.get();
    watcher.watchThread(gone);
    await().until(() -> !ProcFs.exists(gone));

    watcher.watchThread(currentThread());
    watcher.drain(kernel);
    assertThat(exits).containsExactly(gone);
  }
}
