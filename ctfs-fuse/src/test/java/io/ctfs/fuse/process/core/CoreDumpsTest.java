package io.ctfs.fuse.process.core;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.process.Death;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
class CoreDumpsTest {
  private static final int PID = 42;
  private static final int NOTES = 120;
  @TempDir Path folder;

  /** A header, one segment, a note of 8 bytes, and the note of the process. */
  private static ByteBuffer core() {
    return ByteBuffer.allocate(196)
        .order(ByteOrder.LITTLE_ENDIAN)
        .put(new byte[] {0x7f, 'E', 'L', 'F', 2, 1})
        .putShort(16, (short) 4)
        .putLong(32, 64)
        .putInt(64, 4)
        .putLong(72, NOTES)
        .putInt(NOTES, 5)
        .putInt(NOTES + 4, 8)
        .putInt(NOTES + 28, 5)
        .putInt(NOTES + 36, 3)
        .putInt(NOTES + 72, PID);
  }

  private Path write(byte[] bytes) throws IOException {
    return Files.write(folder.resolve("core"), bytes);
  }

  @Test
  void onlyANewFileWithThatProcessInItCounts() throws IOException {
    Path file = write(core().array());
    assertThat(CoreDumps.verify(file, PID, Instant.EPOCH))
        .contains(new Death.CoreFile(file.toString(), (int) Files.getAttribute(file, "unix:uid")));
    assertThat(CoreDumps.verify(file, PID + 1, Instant.EPOCH)).isEmpty();
    assertThat(CoreDumps.verify(file, PID, Instant.now().plusSeconds(60))).isEmpty();
    Path link = Files.createSymbolicLink(folder.resolve("link"), file);
    assertThat(CoreDumps.verify(link, PID, Instant.EPOCH)).isEmpty();
    assertThat(CoreDumps.verify(folder.resolve("none"), PID, Instant.EPOCH)).isEmpty();
  }

  @Test
  void aSpoiltFileIsNoCore() throws IOException {
    for (int length = 0; length < core().capacity(); length += 7) {
      Path file = write(Arrays.copyOf(core().array(), length));
      assertThat(CoreDumps.verify(file, PID, Instant.EPOCH)).isEmpty();
    }
    for (int field : new int[] {0, 16, 36, 64, 76, NOTES, NOTES + 4, NOTES + 28, NOTES + 36}) {
      Path file = write(core().putInt(field, Integer.MIN_VALUE).array());
      assertThat(CoreDumps.verify(file, PID, Instant.EPOCH)).as("field %d", field).isEmpty();
    }
  }
}
