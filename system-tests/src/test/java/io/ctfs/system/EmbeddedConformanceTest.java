package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.EmbeddedMachine;
import io.ctfs.contract.EmbeddedProcess;
import io.ctfs.contract.NodeFlag;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEventType;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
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
  void itHasNoMountPoint() {
    assertThat(ctfs.mountPoint()).isEmpty();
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
  void simulatedProcessesForkCrashAndAreKilledInAContract() throws Exception {
    ProcessContracts contracts = process.ctfs().processContracts();
    try (var events = contracts.processBundle();
        var template = contracts.template().fatal(Set.of(ProcessEventType.CORE))) {
      EmbeddedProcess server;
      try (var active = template.activate()) {
        server = process.fork("server");
      }
      EmbeddedProcess worker = server.fork("worker");
      assertThat(contracts.latest().status().members()).containsExactly(server.pid(), worker.pid());
      worker.crash();
      assertThat(server.isAlive()).isFalse();
      assertThat(List.of(events.take().type(), events.take().type()))
          .containsExactly(ProcessEventType.CORE, ProcessEventType.EMPTY);
    }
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
