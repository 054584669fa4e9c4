package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Process contracts outlive the kernel. Each test has many cases, as a restart is slow. */
public class RecoveryRulesTest extends ProcessScenario {
  @Override
  protected Rig newRig(Setup setup) {
    return new KernelRig(setup).withSurvivors();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void contractsComeBackAsTheyWereAndGoOnWorking(boolean byCrash) {
    Family service =
        family(
            "cookie 0xffffffffffffffff",
            "fmri svc:/a",
            "aux a%20%0A%FF",
            "params regent",
            "critical exit,empty",
            "informative fork",
            "fatal core");
    Task restarter = service.first().fork();
    Family ward = family(restarter, "params inherit,noorphan");
    restarter.exit(3);
    Family orphan = family(rig.spawn(Setup.ALICE));
    orphan.command(orphan.holder(), "abandon");
    Family over = family();
    over.first().exit(0);
    Family gone = family();
    gone.first().exit(0);
    gone.command(gone.holder(), "abandon");
    Task worker = service.first().fork();
    List<Family> kept = List.of(service, ward, orphan, over);
    List<Map<String, String>> before = kept.stream().map(this::status).toList();
    String exit = pending(service);

    rig.replaceKernel(byCrash, () -> {});

    assertThat(kept.stream().map(this::status)).isEqualTo(before);
    assertErrno("ENOENT", () -> status(gone));
    assertThat(pending(service)).isEqualTo(exit).contains("type=exit", "status=768");
    assertThat(pending(over)).contains("type=empty");
    assertErrno("EPERM", () -> rig.spawn(Setup.BOB).open(orphan.file("events"), "r"));
    service.command(service.holder(), "ack " + Fd.pairs(exit).get("evid"));
    ward.command(service.first(), "adopt");
    Fd events = service.holder().open(PROCESS + "pbundle", "r");
    worker.signal(worker, ABRT);
    assertDies(service.first());
    assertThat(events.drain()).containsExactly("exit none", "exit none", "empty none");
    assertThat(Integer.parseInt(family().id())).isGreaterThan(Integer.parseInt(gone.id()));
  }

  @Test
  protected void whatHappensMeanwhileIsHandledAsIfItHadBeenSeen() {
    Family regent = family("params regent");
    Family ward = family(regent.first().fork(), "params inherit,noorphan");
    Family doomed = family(rig.spawn(Setup.ALICE), "params noorphan");
    Family orphan = family();
    Family emptied = family();
    Family daemon = family("critical fork,exit,empty");
    daemon.command(daemon.holder(), "ack " + Fd.pairs(pending(daemon)).get("evid"));
    List<Task> born = new ArrayList<>();

    rig.replaceKernel(
        true,
        () -> {
          born.add(daemon.first().fork());
          born.add(doomed.first().fork());
          Stream.of(
                  ward.holder(), doomed.holder(), orphan.holder(), emptied.first(), daemon.first())
              .forEach(Task::kill);
        });

    assertThat(status(ward))
        .containsEntry("state", "inherited")
        .containsEntry("holder", regent.id());
    assertDies(doomed.first(), born.get(1));
    assertThat(status(orphan)).containsEntry("state", "orphan");
    assertThat(status(emptied)).containsEntry("members", "none").containsEntry("nevents", "1");
    assertThat(pending(emptied)).contains("type=empty", "pid=" + emptied.first().pid());
    assertThat(status(daemon))
        .containsEntry("members", "" + born.get(0).pid())
        .containsEntry("nevents", "0");
    assertLives(ward.first(), orphan.first(), born.get(0));
  }

  @Test
  protected void noorphanKillsAMemberThatWasBornMeanwhileAndIsTheOnlyOneLeft() {
    Family doomed = family(rig.spawn(Setup.ALICE), "params noorphan");
    List<Task> born = new ArrayList<>();

    rig.replaceKernel(
        true,
        () -> {
          born.add(doomed.first().fork());
          Stream.of(doomed.holder(), doomed.first()).forEach(Task::kill);
        });

    assertDies(born.get(0));
  }

  @Test
  void aHolderThatDiesAfterASecondCrashStillLeavesItsContractToTheRegent() {
    Family regent = family("params regent");
    Family ward = family(regent.first().fork(), "params inherit,noorphan");

    rig.replaceKernel(true, () -> {});
    rig.replaceKernel(true, () -> ward.holder().kill());

    assertThat(status(ward))
        .containsEntry("state", "inherited")
        .containsEntry("holder", regent.id());
    assertLives(ward.first());
  }

  private String pending(Family family) {
    try (Fd events = root.open(family.file("events"), "rwn")) {
      events.write("reset");
      return root.ioctl(events.number(), "next critical");
    }
  }
}
