package io.ctfs.fuse.daemon;

import static io.ctfs.fuse.daemon.FakeProc.mount;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.fuse.linux.LoopDevices;
import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

@EnabledOnOs(OS.LINUX)
class DependentFileSystemsTest {
  private static final String MINOR = "/system/devices/disk@0:a";

  @TempDir Path folder;

  private final List<String> commands = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();
  private Duration now = Duration.ZERO;

  /** Each takes 4 s, or all the time that it is given if it names something hung. */
  private void run(Duration limit, String... command) throws IOException {
    String target = command[command.length - 1];
    commands.add(command[0] + " " + target + " " + limit.toSeconds());
    if (target.contains("hung") || target.endsWith("loop1")) {
      now = now.plus(limit);
      throw new IOException("too late");
    }
    now = now.plusSeconds(4);
  }

  private DependentFileSystems on(List<Integer> loops, String... mounts) throws IOException {
    new FakeProc(folder).process("self", 1, mounts);
    return new DependentFileSystems(
        new MountTable.Mount(Path.of("/system"), "0:50", 0),
        loops.stream()
            .map(
                n ->
                    new LoopDevices.Device(
                        Path.of("/dev/loop" + n), "7:" + n, MINOR, Path.of("/dev/loop" + n)))
            .toList(),
        new MountSearch(folder, MountSearch.LONGEST),
        this::run,
        () -> now.toNanos());
  }

  @Test
  void loopDevicesComeFirstAndThoseThatOnlyNameAMinorShareOneDeadline() throws IOException {
    on(
            List.of(0),
            mount("0:60", "/honest", "fuse.ext4", MINOR),
            mount("0:61", "/hung1", "fuse", MINOR),
            mount("0:62", "/hung2", "fuse", MINOR),
            mount("0:63", "/unrelated", "fuse", "/systematic/disk"),
            mount("7:0", "/data", "ext4", "/dev/loop0"))
        .sync(warnings::add);

    assertThat(commands)
        .containsExactly(
            "sync /data 60", "blockdev /dev/loop0 60", "sync /honest 10", "sync /hung1 6");
    assertThat(warnings).hasSize(4);
    assertThat(warnings.get(0)).contains("/data", "has been synced");
    assertThat(warnings.get(3)).contains("/hung2", "others have used up the 10s that they share");
  }

  @Test
  void theLongestSyncCoversOneInWhichEverythingHangs() throws IOException {
    DependentFileSystems dependents =
        on(
            List.of(1),
            mount("7:1", "/hung", "ext4", "/dev/loop1"),
            mount("0:61", "/hung1", "fuse", MINOR));
    dependents.sync(warnings::add);

    assertThat(now).isEqualTo(Duration.ofSeconds(130)).isLessThan(dependents.longestSync());
    assertThat(warnings).hasSize(2).allMatch(text -> text.contains("not be synced (too late)"));
  }

  @Test
  void withNothingToSyncNoTimeIsAllowedForIt() throws IOException {
    assertThat(on(List.of(), mount("8:1", "/", "ext4", "/dev/sda1")).longestSync()).isZero();
  }
}
