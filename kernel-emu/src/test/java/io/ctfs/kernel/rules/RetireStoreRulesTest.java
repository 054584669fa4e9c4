package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.FRESH;
import static io.ctfs.kernel.rules.Setup.USUAL;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What the retire store holds and covers, and what it does at start-up. */
public class RetireStoreRulesTest extends Scenario {
  private static final String OFFLINE = "offline retired,offline";
  private static final String WELL = "online none";

  @Test
  void anEntryCoversWhatIsBelowItAndNotANameThatStartsTheSame() {
    boot(FRESH);
    change(disk, "retire\nretire");
    assertThat(rig.stateFile("retire_store"))
        .isEqualTo("format=retire_store version=1 records=1\npath=" + disk + "\n");
    restart(FRESH);
    assertThat(Stream.of(bus, disk, otherDisk).map(this::condition))
        .containsExactly(WELL, OFFLINE, WELL);
  }

  @Test
  void aPathWithNoNodeIsStoredAndRetiresTheDeviceThatAppearsThere() {
    boot(FRESH);
    root.echo("devices/ctl", "retire " + bus + "/sd@7");
    restart(USUAL.withExtra("[[device]]\npath = \"" + bus + "/sd@7\""));
    assertThat(condition(bus + "/sd@7")).isEqualTo(OFFLINE);
  }

  @Test
  void aCoveredPathIsStoredUnderItsOwnNameAndNobodyIsAskedAgain() {
    Holding holder = hold(disk);
    var retire = start(bus, "retire");
    holder.answer("ack");
    retire.join();
    holder.events().drain();
    change(disk, "retire");
    assertThat(holder.events().drain()).isEmpty();
    assertThat(stored()).containsExactly(bus, disk);
  }

  @Test
  void aNodeStaysRetiredWhileAnyEntryCoversIt() {
    change(disk, "retire");
    change(bus, "retire");
    change(otherDisk, "unretire");
    assertThat(condition(otherDisk)).isEqualTo(OFFLINE);
    change(bus, "unretire");
    assertThat(Stream.of(bus, disk, otherDisk).map(this::condition))
        .containsExactly(WELL, OFFLINE, WELL);

    change(bus, "retire");
    change(disk, "unretire");
    assertThat(condition(disk)).isEqualTo(OFFLINE);
    change(bus, "unretire");
    assertThat(condition(disk)).isEqualTo(WELL);
  }

  @Test
  void atStartUpAStoredNodeIsOfflineOrIfSelfIdentifyingFenced() {
    boot(FRESH);
    change(disk, "retire");
    change(otherDisk, "retire");
    restart(FRESH);
    assertThat(Stream.of(disk, otherDisk).map(this::condition))
        .containsExactly(OFFLINE, "online retired,fenced");
    assertThat(log(root))
        .filteredOn(line -> line.startsWith("One or more I/O devices have been retired"))
        .hasSize(1);
    for (String node : List.of(disk, otherDisk)) {
      assertErrno("ENXIO", () -> root.open(minor(node), "r"));
      change(node, "unretire");
      root.open(minor(node), "r").close();
    }
  }

  @Test
  void aBypassedStoreIsIgnoredButKeptAndCanStillBeChanged() {
    boot(FRESH);
    for (String node : List.of(disk, otherDisk, widget)) {
      change(node, "retire");
    }
    restart(FRESH.bypassing());
    assertThat(Stream.of(disk, otherDisk, widget).map(this::condition)).containsOnly(WELL);
    assertThat(log(root)).filteredOn(line -> line.contains("bypassed")).hasSize(1);
    change(disk, "retire");
    assertThat(condition(disk)).isEqualTo(OFFLINE);
    change(otherDisk, "unretire");
    assertThat(stored()).containsExactly(disk, widget);
    restart(FRESH);
    assertThat(Stream.of(disk, otherDisk, widget).map(this::condition))
        .containsExactly(OFFLINE, WELL, OFFLINE);
  }
}
