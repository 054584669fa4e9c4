package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.EmbeddedMachine;
import io.ctfs.contract.EmbeddedProcess;
import io.ctfs.contract.NodeFlag;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EmbeddedConformanceTest extends Conformance {
  @TempDir Path folder;

  private EmbeddedMachine machine;
  private EmbeddedProcess process;

  private EmbeddedMachine.Builder builder() {
    return EmbeddedMachine.builder()
        .machineFile(folder.resolve("m.toml"))
        .stateFolder(folder.resolve("state"))
        .maxQuanta(2);
  }

  @Override
  Ctfs connect() throws IOException {
    Files.writeString(folder.resolve("m.toml"), MACHINE);
    machine = builder().start();
    process = machine.spawn("test");
    return process.ctfs();
  }

  @Override
  long pid() {
    return process.pid();
  }

  @AfterEach
  void shutDown() {
    machine.close();
  }

  @Test
  void aSimulatedProcessHasItsUsersRightsAndItsExitReleasesAll() throws Exception {
    EmbeddedProcess user = machine.spawn("user", 1000);
    assertThatThrownBy(() -> user.ctfs().node("/pci@0").retire()).hasMessageEndingWith("(EPERM)");
    EmbeddedProcess holder = machine.spawn("holder");
    holder
        .ctfs()
        .deviceContracts()
        .template()
        .nonNegotiable(true)
        .open("dev/dsk/d0", Device.Access.READ);
    holder.close();
    process.ctfs().node("/pci@0").retire();
    assertThat(process.ctfs().deviceContracts().ids()).isEmpty();
  }

  @Test
  void aRetireOutlivesTheMachineUnlessItIsBypassed() throws Exception {
    process.ctfs().node("/pci@0").retire();
    machine.close();
    machine = builder().start();
    assertThat(machine.spawn("test").ctfs().node("/pci@0").status().flags())
        .containsExactly(NodeFlag.RETIRED);
    machine.close();
    machine = builder().bypassRetireStore().start();
    assertThat(machine.spawn("test").ctfs().node("/pci@0").status().flags()).isEmpty();
  }
}
