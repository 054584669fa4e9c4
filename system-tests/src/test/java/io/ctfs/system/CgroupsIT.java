package io.ctfs.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.contract.Ctfs;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.StartedProcess;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Which cgroups the daemon takes for its own, and which members it leaves where they are. */
@Timeout(120)
class CgroupsIT {
  private Mount mount;
  private TestCgroup elsewhere;
  private ProcessContracts contracts;
  private final List<Process> members = new ArrayList<>();

  @BeforeEach
  void start() throws IOException {
    Host.requireProcessContracts();
    elsewhere = TestCgroup.make();
    mount = new Mount().start();
    contracts = Ctfs.connect(mount.point).processContracts();
  }

  @AfterEach
  void cleanUp() {
    if (mount != null) {
      members.forEach(Process::destroyForcibly);
      try {
        mount.close();
      } finally {
        elsewhere.close();
      }
    }
  }

  /** Starts a script, whose $0 is the other cgroup, in a contract that this JVM holds. */
  private StartedProcess member(String script) throws IOException {
    try (var template = contracts.template()) {
      StartedProcess started =
          template.start(new ProcessBuilder("sh", "-c", script, elsewhere.path.toString()));
      started.contract().detach();
      members.add(started.process());
      return started;
    }
  }

  private static String ask(StartedProcess member) throws IOException {
    member.process().getOutputStream().write('\n');
    member.process().getOutputStream().flush();
    return member.process().inputReader(UTF_8).readLine();
  }

  private void restart(boolean byCrash, Runnable meanwhile) {
    if (byCrash) {
      mount.crash();
    } else {
      mount.stop();
    }
    meanwhile.run();
    mount.start();
  }

  @Test
  void anOrphanInAnotherCgroupStaysAMemberAndStaysThere() throws Exception {
    StartedProcess runner =
        member(
            "read x; sh -c 'echo $$ >$0/cgroup.procs; setsid sleep 100 >&- & echo $!' $0; read x");
    int job = Integer.parseInt(ask(runner));
    int id = runner.contract().id();
    Child.until(() -> contracts.status(id).members().size() == 2);

    for (boolean byCrash : List.of(true, true, false)) {
      restart(byCrash, () -> {});
      assertThat(contracts.of(job)).isEqualTo(id);
      assertThat(TestCgroup.of(job)).isEqualTo(elsewhere.path);
      assertThat(RealProcessesIT.cgroupsOf(mount))
          .containsExactly(TestCgroup.of(runner.process().pid()).toString());
    }
  }

  @Test
  void aFirstMemberThatMovesAtOnceIsNeverPulledBack() {
    assertThat(
            Child.ok(
                Host.PYTHON, Host.script("movers.py"), mount.path(""), elsewhere.path.toString()))
        .isEqualTo("0 of 400 were pulled out");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aCgroupThatHasOnlyOurNameIsNotOurs(boolean byCrash) throws IOException {
    StartedProcess service = member("read x");
    Path real = TestCgroup.of(service.process().pid());
    Path lookalike = Files.createDirectory(elsewhere.path.resolve(real.getFileName()));
    try (Child bystander = Child.start("sleep", "100")) {
      Files.writeString(lookalike.resolve("cgroup.procs"), "" + bystander.pid());

      restart(byCrash, () -> {});

      assertThat(contracts.status(service.contract().id()).members())
          .containsExactly((int) service.process().pid());
      assertThat(TestCgroup.of(service.process().pid())).isEqualTo(real);
      mount.stop();
      assertThat(TestCgroup.of(bystander.pid())).isEqualTo(lookalike);
    }
  }

  @Test
  void norIsOneThatHasBeenPutInThePlaceOfOurs() throws IOException {
    StartedProcess service = member("read x");
    long pid = service.process().pid();
    Path place = TestCgroup.of(pid);
    try (Child bystander = Child.start("sleep", "100")) {
      restart(
          true,
          () ->
              Child.ok(
                  "sh",
                  "-ec",
                  "echo $1 >$0/../cgroup.procs; rmdir $0; mkdir $0; echo $2 >$0/cgroup.procs",
                  place.toString(),
                  "" + pid,
                  "" + bystander.pid()));

      assertThat(contracts.of(bystander.pid())).isEqualTo(1);
      assertThat(TestCgroup.of(pid)).isNotEqualTo(place).hasParentRaw(place.getParent());
    } finally {
      Child.until(() -> place.toFile().delete());
    }
  }

  @Test
  void whatTheCrashOfADaemonThatKeptNoRecordHasLeftIsKnownByItsOwner() throws IOException {
    StartedProcess service = member("read x; (setsid sleep 100 >&- & echo $!); read x");
    Path real = TestCgroup.of(service.process().pid());
    Path lookalike = Files.createDirectory(elsewhere.path.resolve(real.getFileName()));
    Files.setAttribute(lookalike, "unix:uid", 65534);
    mount.crash();
    Files.delete(mount.state.resolve("cgroups"));
    int orphan = Integer.parseInt(ask(service));

    mount.start();

    assertThat(contracts.of(orphan)).isEqualTo(service.contract().id());
    contracts.signal(service.contract().id(), "KILL");
    Child.until(() -> !Files.exists(real));
    assertThat(lookalike).exists();
  }
}
