package io.ctfs.cli.common;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class PlainFlagsTest {
  @Test
  void flagsMayBeJoinedAndRepeated() {
    var flags = new PlainFlags(List.of("-av", "--json", "-v"));
    assertThat(flags.take("-s")).isFalse();
    assertThat(List.of("-a", "-v", "--json")).allMatch(flags::take);
    assertThat(flags.areAllTaken()).isTrue();
  }

  @Test
  void anyOtherWordIsLeftOver() {
    for (String word : List.of("", "-", "--", "v", "vv", "--v", "-vx", "-v=false", "-v-", "5")) {
      var flags = new PlainFlags(List.of("-v", word));
      flags.take("-v");
      assertThat(flags.areAllTaken()).as(word).isFalse();
    }
  }
}
