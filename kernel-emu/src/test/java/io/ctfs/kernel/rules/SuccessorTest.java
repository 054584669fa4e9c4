package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A contract that {@code newct} writes promises as much as any other. */
class SuccessorTest extends Scenario {
  /** Lets the disk go offline, and returns the {@code newct} of the holder's NEGEND. */
  private String succeed(Holding holder, String terms) {
    var offline = start(disk, "offline");
    String proposal = holder.proposal();
    holder.device().close();
    holder.ctl().write("newct " + proposal + " " + terms + "\nack " + proposal);
    assertThat(offline.join()).isEqualTo("ok");
    Map<String, String> end = holder.events().event();
    assertThat(end).containsEntry("type", "negend");
    return end.get("newct");
  }

  @Test
  void oneOnTheSameMinorWaitsForTheReturnAndIsThenAskedInItsTurn() {
    Holding holder = hold(disk);
    String successor = succeed(holder, "informative=online");
    assertThat(holder.events().drain()).isEmpty();

    change(disk, "online");
    var again = start(disk, "offline");

    assertThat(holder.events().event())
        .containsAllEntriesOf(Map.of("ctid", successor, "type", "online"));
    assertThat(holder.events().event())
        .containsAllEntriesOf(Map.of("ctid", successor, "type", "offline", "flags", "neg"));
    assertThat(again).isNotDone();
  }

  @ParameterizedTest
  @CsvSource({"degrade, degraded", "offline, offline"})
  void oneOnAMinorOutsideItsAsetIsToldSoAfterTheNegendThatNamesIt(String command, String state) {
    change(otherDisk, command);
    Holding holder = hold(disk);

    String successor = succeed(holder, "aset=online minor=" + otherDisk + ":a");

    assertThat(holder.events().call("next nowait"))
        .containsAllEntriesOf(Map.of("ctid", successor, "type", state, "flags", "none"));
    assertThat(holder.events().drain()).isEmpty();
  }

  @Test
  void noneIsWrittenOnAnotherMinorWhoseOfflineIsBeingNegotiatedWithoutIt() {
    Holding holder = hold(disk);
    hold(otherDisk);
    var other = start(otherDisk, "offline");

    assertThat(succeed(holder, "minor=" + otherDisk + ":a")).isEqualTo("0");
    assertThat(log(root)).anyMatch(line -> line.matches(".* gets no successor: .* negotiated"));
    assertThat(other).isNotDone();
  }
}
