package io.ctfs.junit;

import static io.ctfs.contract.Device.Access.READ_WRITE;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.EmbeddedMachine;
import io.ctfs.contract.NodeFlag;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;

/** A machine with options of the test's own, and little patience. */
@Timeout(30)
class OptionsTest {
  private static final String DISK = "/pci@0/scsi@1/sd@1,0";

  @TempDir Path state;

  @RegisterExtension
  final TestMachine machine =
      new TestMachine(builder -> builder.ackTimeout(ofSeconds(5)).stateFolder(state), ofSeconds(2));

  private Ctfs negotiate() throws Exception {
    Ctfs ctfs = machine.spawn("database").ctfs();
    ctfs.deviceContracts().template().open("dev/dsk/c1t1d0s0", READ_WRITE).device().close();
    ctfs.fault("fault.io.disk.predictive-failure", DISK);
    machine.awaitNegotiation(DISK);
    return ctfs;
  }

  @Test
  void theOptionsApply() throws Exception {
    Ctfs ctfs = negotiate();
    machine.advance(ofSeconds(5));
    assertThat(ctfs.node(DISK).status().flags()).containsExactly(NodeFlag.RETIRED);
    assertThat(state).isNotEmptyDirectory();
  }

  @Test
  void aNegotiationElsewhereIsNotTheOneAwaited() throws Exception {
    negotiate();
    assertThatThrownBy(() -> machine.awaitNegotiation("/pci@0/scsi@3"))
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining("no contract on /pci@0/scsi@3")
        .hasMessageContaining("retiring " + DISK);
  }

  @Test
  void otherEmbeddedMachinesKeepRealTime() throws Exception {
    Instant before = Instant.now().truncatedTo(ChronoUnit.SECONDS);
    try (var other = EmbeddedMachine.builder().start()) {
      Ctfs ctfs = other.spawn("admin").ctfs();
      ctfs.node(DISK).retire();
      assertThat(ctfs.log())
          .isNotEmpty()
          .allSatisfy(entry -> assertThat(entry.time()).isBetween(before, Instant.now()));
    }
  }
}
