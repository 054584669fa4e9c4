package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Faults and repairs on fm/ctl, and the retires that follow from them. */
public class FaultRulesTest extends Scenario {
  private static final String FAULT = "fault fault.io.disk.predictive-failure ";

  private List<Map<String, String>> cases(String node) {
    return root.cat("fm/faulty")
        .lines()
        .map(Fd::pairs)
        .filter(suspect -> suspect.get("path").equals(node))
        .toList();
  }

  /** Waits for the changes that have been asked for, as any further change does. */
  private String settled(String node) {
    assertErrno("EBUSY", () -> change(node, "insert"));
    return condition(node);
  }

  @Test
  void oneThreadCanInjectAFaultAndThenAnswerForIt() {
    Holding holder = hold(root, disk);
    root.echo("fm/ctl", FAULT + disk);
    holder.releaseAndAgree();
    assertThat(holder.wentOffline()).isTrue();
    assertThat(cases(disk))
        .singleElement()
        .satisfies(
            open -> assertThat(open).containsEntry("class", "fault.io.disk.predictive-failure"));
    root.echo("fm/ctl", "repair " + disk);
    assertThat(settled(disk)).isEqualTo("online none");
    assertThat(cases(disk)).isEmpty();
  }

  @Test
  void aRepairLiftsTheDegradeThatARefusedRetireLeft() {
    hold(disk, "noneg on");
    root.echo("fm/ctl", FAULT + disk);
    assertThat(settled(disk)).isEqualTo("degraded degraded");
    root.echo("fm/ctl", "repair " + cases(disk).get(0).get("uuid"));
    assertThat(settled(disk)).isEqualTo("online none");
  }

  @Test
  void onlyAnIoFaultThatPointsAtOneDeviceRetiresIt() {
    root.echo("fm/ctl", FAULT + disk + " " + otherDisk);
    root.echo("fm/ctl", "fault fault.cpu.cache " + disk);
    root.echo("fm/ctl", FAULT + widget + " " + widget);
    assertThat(Stream.of(disk, otherDisk, widget).map(this::settled))
        .containsExactly("online none", "online none", "offline retired,offline");
  }

  @Test
  void aDeviceStaysRetiredWhileAnotherCaseHoldsItFaulty() {
    root.echo("fm/ctl", FAULT + disk + "\nfault fault.io.disk.over-temperature " + disk);
    root.echo("fm/ctl", "repair " + cases(disk).get(0).get("uuid"));
    assertThat(settled(disk)).isEqualTo("offline retired,offline");
    root.echo("fm/ctl", "repair " + cases(disk).get(0).get("uuid"));
    assertThat(settled(disk)).isEqualTo("online none");
  }

  @Test
  void aBadFaultOrRepairChangesNothing() {
    assertErrno("EINVAL", () -> root.echo("fm/ctl", "fault " + disk));
    assertErrno("EINVAL", () -> root.echo("fm/ctl", "fault broken " + disk));
    assertErrno("EINVAL", () -> root.echo("fm/ctl", FAULT + "c9t9d9"));
    assertErrno("ENODEV", () -> root.echo("fm/ctl", FAULT + disk + "\n" + FAULT + bus + "/sd@99"));
    assertErrno("EINVAL", () -> root.echo("fm/ctl", "repair " + disk));
    assertErrno("EINVAL", () -> root.echo("fm/ctl", "repair " + UUID.randomUUID()));
    assertErrno("ENODEV", () -> root.echo("fm/ctl", "repair " + bus + "/sd@99"));
    assertThat(cases(disk)).isEmpty();
    assertThat(settled(disk)).isEqualTo("online none");
  }

  @Test
  void aClassThatIsNearlyAKnownOneIsTakenAndGetsASuggestion() {
    String meant = "; did you mean 'fault.io.disk.predictive-failure'?";
    root.echo("fm/ctl", "fault fault.io.disk.predictve-failure " + disk + ", " + otherDisk);
    root.echo("fm/ctl", "fault fault.io.predictive-failure " + widget);
    assertErrno("EINVAL", () -> root.echo("fm/ctl", "fault predictive-failure " + disk));
    root.echo("fm/ctl", "ereport ereport.io.scsi.disk.ssm-waerout " + disk);
    root.echo("fm/ctl", "fault fault.io.mine " + disk);
    root.echo("fm/ctl", "ereport ereport.io.scsi.cmd.disk.dev.rqs.merr " + disk);

    assertThat(root.cat("fm/faulty")).contains("predictve-failure path=" + otherDisk);
    assertThat(log(root))
        .filteredOn(line -> line.contains("did you mean"))
        .map(line -> line.substring(line.indexOf("; did")))
        .endsWith(meant, meant, meant, "; did you mean 'ereport.io.scsi.disk.ssm-wearout'?");
  }
}
