package io.ctfs.kernel.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.SetupException;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The one bound on what is read from a state file, and on what is written to it. */
class StateFileSizeTest {
  @TempDir Path folder;

  private Path sparse(String name, long size) throws IOException {
    try (var file = new RandomAccessFile(folder.resolve(name).toFile(), "rw")) {
      file.setLength(size);
    }
    return folder.resolve(name);
  }

  @Test
  void aFileBeyondTheBoundIsRefusedUnreadAndLeftAlone() throws IOException, SetupException {
    Path file = sparse("cases", StateFolder.LARGEST_FILE + 1L);
    try (StateFolder storage = StateFolder.open(folder)) {
      assertThatThrownBy(() -> new StateFile(storage, "cases").load(record -> record))
          .isInstanceOf(SetupException.class)
          .hasMessageContainingAll("cases: it is larger than 512 MiB", "move it away");
    }
    assertThat(file).hasSize(StateFolder.LARGEST_FILE + 1L);
  }

  @Test
  void aFileWithNoEndIsRefused() throws IOException, SetupException {
    try (StateFolder storage = StateFolder.open(folder)) {
      Files.createSymbolicLink(folder.resolve("cases"), Path.of("/dev/zero"));
      assertThatThrownBy(() -> storage.read("cases")).hasMessageContaining("not a regular file");
    }
  }

  @Test
  void noWriteTakesAFileBeyondTheBound() throws IOException, SetupException {
    Path file = sparse("process_contracts", StateFolder.LARGEST_FILE - 2L);
    try (StateFolder storage = StateFolder.open(folder)) {
      storage.append("process_contracts", "a\n");
      assertThatThrownBy(() -> storage.append("process_contracts", "\n"))
          .hasMessage("a state file holds at most 512 MiB");
    }
    assertThat(file).hasSize(StateFolder.LARGEST_FILE);
  }
}
