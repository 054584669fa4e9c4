package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.BOB;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The counters of a node, and the list of its users. */
class CountersTest extends DiskScenario {
  private String counts(String node) {
    Map<String, String> status = root.record("devices" + node + "/status");
    return Stream.of("reads", "read_bytes", "writes", "write_bytes", "flushes", "errors")
        .map(status::get)
        .collect(Collectors.joining(" "));
  }

  private static List<String> users(Task reader) {
    return reader
        .cat("ctfs/opens")
        .lines()
        .map(Fd::pairs)
        .map(open -> open.get("who").replaceFirst(".*\\(pid", "(pid") + " " + open.get("opens"))
        .toList();
  }

  @Test
  void eachIoCountsOnceOnItsOwnNode() {
    Fd device = open(disk);
    write(device, 0, "hello");
    write(open(disk + ":b"), 0, "you");
    read(device, 0, SECTOR);
    flush(device);

    assertThat(counts(disk)).isEqualTo("1 512 2 8 1 0");
    assertThat(counts(otherDisk)).isEqualTo("0 0 0 0 0 0");
    assertThat(root.record("devices" + bus + "/status")).doesNotContainKey("reads");
  }

  @Test
  void aFailedIoIsAnErrorAndMovesNoBytesButACallersMistakeIsNone() {
    Fd device = open(disk);
    change(disk, "io eio ops=read count=1");
    change(disk, "io fail ops=write errno=ENOSPC count=1");
    assertErrno("EIO", () -> read(device, 0, SECTOR));
    assertErrno("ENOSPC", () -> write(device, 0, "x"));
    assertErrno("ENOSPC", () -> write(device, 1L << 50, "x"));

    assertThat(counts(disk)).isEqualTo("0 0 0 0 0 2");
  }

  @Test
  void anIoThatWaitsCountsWhenItEnds() {
    Fd device = open(disk);
    change(disk, "io hang");
    var write = startWrite(device, 0, "late");
    assertThat(counts(disk)).isEqualTo("0 0 0 0 0 0");

    change(disk, "io ok");
    assertThat(write.join()).isEqualTo("ok");
    assertThat(counts(disk)).isEqualTo("0 0 1 4 0 0");
  }

  @Test
  void onlyItsOwnUserAndObserversLearnWhichProcessHasADiskOpen() {
    Task alice = rig.spawn(ALICE);
    alice.open(minor(disk), "r");
    alice.open(minor(disk), "r");

    assertThat(users(alice)).containsExactly("(pid " + alice.pid() + ") 2");
    assertThat(users(root)).isEqualTo(users(alice));
    assertThat(users(rig.spawn(BOB))).containsExactly("somebody else 2");
  }
}
