package io.ctfs.fuse.mount;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class GlobalThreadsTest {
  @Test
  void whatIsKnownOfAThreadEndsWithIt() throws IOException, InterruptedException {
    var threads = new GlobalThreads();
    Process process = new ProcessBuilder("cat").start();
    int pid = (int) process.pid();
    try {
      // More often than the file has bytes.
      for (int i = 0; i < 10; i++) {
        assertThat(threads.include(pid)).isTrue();
      }
    } finally {
      process.destroyForcibly().waitFor();
    }

    assertThat(threads.include(pid)).isFalse();
  }
}
