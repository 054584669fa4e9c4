package io.ctfs.fuse.daemon;

import static io.ctfs.fuse.daemon.FakeProc.mount;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class MountSearchTest {
  @TempDir Path folder;

  private Map<String, Path> find(Duration limit, String... devices) {
    return new MountSearch(folder, limit)
            .find(List.of(devices), (mount, device) -> mount.device().equals(device))
            .entrySet()
            .stream()
            .collect(Collectors.toMap(Map.Entry::getKey, found -> found.getValue().reach()));
  }

  @Test
  void itKeepsOnePlaceForEachAndPrefersOurOwnNamespace() throws IOException {
    var proc = new FakeProc(folder);
    proc.process("self", 1, mount("8:1", "/", "ext4", "x"), mount("7:0", "/ours", "ext4", "x"));
    proc.process("5", 2, mount("7:0", "/same", "ext4", "x"), mount("7:1", "/theirs", "ext4", "x"));
    proc.process("6", 3, mount("7:2", "/no\\000path", "ext4", "x"));

    assertThat(find(Duration.ofSeconds(30), "7:0", "7:1", "7:2"))
        .isEqualTo(Map.of("7:0", Path.of("/ours"), "7:1", folder.resolve("5/root/theirs")));
  }

  @Test
  void aProcessThatNeverAnswersDoesNotHoldItUp() throws Exception {
    var proc = new FakeProc(folder);
    proc.process("self", 1, mount("7:0", "/ours", "ext4", "x"));
    String silent = proc.process("5", 2).toString();
    assertThat(new ProcessBuilder("mkfifo", silent).start().waitFor()).isZero();

    assertThat(find(Duration.ofMillis(100), "7:0", "7:1")).containsOnlyKeys("7:0");
    // This lets the search's thread end.
    new RandomAccessFile(silent, "rw").close();
  }
}
