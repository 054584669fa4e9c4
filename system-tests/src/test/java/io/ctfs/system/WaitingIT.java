package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

/** Requests that wait in the daemon. */
class WaitingIT {
  private static List<String> play(String story) {
    try (Mount mount = new Mount().start()) {
      return Child.ok(Host.PYTHON, Host.script("blocked.py"), mount.path(""), Mount.DISK, story)
          .lines()
          .toList();
    }
  }

  @Test
  void sixHundredBlockedReadersAndHungWritesKeepNoThreadsAndAllFinish() {
    List<String> said = play("crowd");
    assertThat(Integer.parseInt(said.get(0))).as("the daemon's threads").isLessThan(150);
    assertThat(said.get(1)).isEqualTo("300 events, 300 sectors");
  }

  @Test
  void eachReaderOfASharedDescriptorCanBeKilled() {
    assertThat(play("sharing")).containsExactly("9", "9");
  }

  @Test
  void aReadAheadOnAHungDiskEndsWithItsCaller() {
    assertThat(play("readahead")).containsExactly("9");
  }

  @Test
  void noEventIsLostToASignalThatCrossesIt() {
    assertThat(play("signals")).containsExactly("2000 events, and some interrupted reads");
  }
}
