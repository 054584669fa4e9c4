package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What running programs see when the daemon is killed and started again. */
class RestartIT {
  private final Mount mount = new Mount();

  @AfterEach
  void cleanUp() {
    mount.close();
  }

  @Test
  void ctrunCarriesOnAndBlockedReadersGetAnError() throws Exception {
    Host.requireProcessContracts();
    mount.start();
    Path gate = mount.folder.resolve("gate");
    Child.ok("mkfifo", gate.toString());
    Path bundle = mount.point.resolve("contract/device/bundle");
    // The first run turns into a daemon while ctfs is down, and then crashes. The second exits.
    String script =
        "ulimit -c 0; mkdir $0.ran 2>&- || exit 3; read x <$0; "
            + "setsid sh -c 'until [ -e $0.go ]; do sleep .01; done; kill -ABRT $$' $0 & echo daemon $!";
    try (Child ctrun =
            mount.launch(
                "ctrun", "-v", "-r", "2", "-f", "core", "sh", "-c", script, gate.toString());
        Child reader = Child.start("cat", bundle.toString())) {
      int contract = RealProcessesIT.contractOf(ctrun);
      reader.awaitBlockedOn(bundle);
      mount.crash();
      assertThat(reader.finish().status()).isEqualTo(1);
      ctrun.awaitOutput("ctfs has stopped");
      Files.writeString(gate, "\n");
      ctrun.awaitOutput("daemon ");
      int daemon = Integer.parseInt(ctrun.output().replaceFirst("(?s).*daemon (\\d+).*", "$1"));

      mount.start();
      assertThat(Ctfs.connect(mount.point).processContracts().of(daemon)).isEqualTo(contract);
      assertThat(ctrun.isAlive()).isTrue();
      Files.createFile(Path.of(gate + ".go"));
      Child.Result result = ctrun.finish();
      assertThat(result.output()).containsOnlyOnce("restarting command");
      assertThat(result.status()).isEqualTo(3);
      assertThat(RealProcessesIT.cgroupsOf(mount)).isEmpty();
    }
  }

  @Test
  void aProcessThatHasTakenOverAMembersPidIsLeftAlone() throws Exception {
    Host.requireProcessContracts();
    mount.start();
    try (Child ctrun = mount.launch("ctrun", "-v", "-o", "noorphan", "sleep", "50")) {
      RealProcessesIT.contractOf(ctrun);
      mount.crash();
    }
    // Start times are counted in the same ticks as this file.
    Path uptime = Path.of("/proc/uptime");
    String tick = Files.readString(uptime).split(" ", -1)[0];
    Child.until(() -> !Files.readString(uptime).startsWith(tick));
    try (Child bystander = Child.start("sleep", "50")) {
      Path ledger = mount.state.resolve("process_contracts");
      Files.writeString(
          ledger,
          Files.readString(ledger).replaceAll("members=\\d+", "members=" + bystander.pid()));
      mount.start();
      assertThat(Ctfs.connect(mount.point).processContracts().ids()).containsExactly(1);
      assertThat(bystander.isAlive()).isTrue();
    }
  }
}
