package io.ctfs.kernel.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Java closes a channel whose user is interrupted. Nobody may notice that. */
class InterruptedIoTest {
  private static final int PART = 64 << 10;
  private static final int ROUNDS = 300;

  @TempDir Path folder;

  private Backing twoParts() throws IOException {
    return FileBacking.open(Files.write(folder.resolve("image"), new byte[2 * PART]), true);
  }

  private static boolean writeAndReadBack(Backing backing, long offset) throws IOException {
    for (int round = 0; round < ROUNDS; round++) {
      byte[] data = new byte[PART];
      Arrays.fill(data, (byte) round);
      backing.write(ByteBuffer.wrap(data), offset);
      ByteBuffer found = ByteBuffer.allocate(PART);
      backing.read(found, offset);
      assertThat(found.array()).isEqualTo(data);
    }
    return true;
  }

  private static void whileInterruptedAgainAndAgain(Callable<Boolean> work) throws Exception {
    var task = new FutureTask<>(work);
    var thread = new Thread(task);
    thread.start();
    for (int i = 0; i < 10 * ROUNDS && !task.isDone(); i++) {
      thread.interrupt();
      LockSupport.parkNanos(50_000);
    }
    assertThat(task.get()).isTrue();
  }

  @Test
  void twoUsersOfOneOpenBothGoOn() throws Exception {
    try (Backing backing = twoParts()) {
      var bystander = new FutureTask<>(() -> writeAndReadBack(backing, PART));
      new Thread(bystander).start();
      whileInterruptedAgainAndAgain(() -> writeAndReadBack(backing, 0));
      assertThat(bystander.get()).isTrue();
    }
  }

  @Test
  void aStateFileIsWrittenWholeAndAppendedToOnce() throws Exception {
    try (StateFolder storage = StateFolder.open(folder)) {
      whileInterruptedAgainAndAgain(
          () -> {
            storage.write("cases", "");
            for (int round = 0; round < ROUNDS; round++) {
              storage.append("cases", "line\n");
            }
            return true;
          });
      assertThat(storage.read("cases")).contains("line\n".repeat(ROUNDS));
    }
  }

  @Test
  void theThreadKeepsItsInterruptAndAClosedFileStaysClosed() throws IOException {
    Backing backing = twoParts();
    Thread.currentThread().interrupt();
    backing.sync();
    assertThat(Thread.interrupted()).isTrue();

    backing.close();
    assertThatThrownBy(backing::sync).isInstanceOf(ClosedChannelException.class);
  }
}
