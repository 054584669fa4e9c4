package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.ProcessContracts;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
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

  @Test
  void whatIsBornAroundACleanRestartByAMemberIsAMemberAndTheDaemonIsNot() throws Exception {
    Host.requireProcessContracts();
    mount.start();
    // The subshell is born while no daemon runs, and keeps forking while the next one starts.
    String script =
        """
        ctfs unmount
        (for i in $(seq 400); do [ -e $0 ] && break; sleep 50 & echo child $!; sleep .004; done; echo done; wait) &
        "$@" --daemon; : >$0; wait""";
    List<String> command =
        new ArrayList<>(
            List.of("ctrun", "-v", "sh", "-c", "read x <$0.go; " + script, mount.folder + "/up"));
    command.addAll(List.of(mount.command()));
    Child.ok("mkfifo", mount.folder + "/up.go");
    try (Child ctrun = mount.launch(command.toArray(String[]::new))) {
      int contract = RealProcessesIT.contractOf(ctrun);
      Files.writeString(mount.folder.resolve("up.go"), "\n");
      ctrun.awaitOutput("ctfs is mounted");
      ctrun.awaitOutput("done");
      ProcessContracts contracts = Ctfs.connect(mount.point).processContracts();
      assertThat(contracts.status(contract).members()).containsAll(childrenOf(ctrun));
      contracts.signal(contract, "KILL");
      assertThat(ctrun.finish().status()).isEqualTo(123);
      assertThat(contracts.ids()).containsExactly(1);
    }
  }

  static List<Integer> childrenOf(Child shell) {
    return shell
        .output()
        .lines()
        .filter(line -> line.startsWith("child "))
        .map(line -> Integer.valueOf(line.substring("child ".length())))
        .toList();
  }
}
