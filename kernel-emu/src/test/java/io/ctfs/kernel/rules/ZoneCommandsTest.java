package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.ErrnoException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What a caller in a zone can do, also on a descriptor that has come from another. */
class ZoneCommandsTest extends ZoneScenario {
  @Test
  void aSignalReachesOnlyTheZonesContractsAndProcesses() {
    Family service = family();
    Family other = family();
    Task init = zoneUnder(service.first());
    init.catchSignal(TERM);
    Task worker = init.fork();
    Family own = family(init);
    Task stranger = enter(root, init);

    assertErrno("ESRCH", () -> init.echo("proc/ctl", "signal " + other.id() + " KILL"));
    assertErrno("ESRCH", () -> stranger.echo("proc/ctl", "signal " + service.id() + " KILL"));
    init.echo("proc/ctl", "signal " + service.id() + " TERM");
    stranger.echo("proc/ctl", "signal " + own.id() + " TERM");

    assertDies(worker, own.first());
    assertLives(service.first(), other.first());
    assertThat(events(own.events())).contains("signal pid=3 signal=15 sender=4");
  }

  @Test
  void hwerrTakesAPidOfTheZone() {
    Task init = newZone();
    Family own = family(init);
    Family hosts = family();

    for (int pid : new int[] {0, 1, own.first().pid(), hosts.first().pid()}) {
      assertErrno("ESRCH", () -> init.echo("fm/ctl", "hwerr " + pid));
    }
    init.echo("fm/ctl", "hwerr 2");

    assertThat(events(own.events())).containsExactly("hwerr pid=2", "empty pid=2");
    assertLives(hosts.first());
  }

  @Test
  void aFatalEventHasTheRightsOfItsCulpritOnlyInThatOnesZone() {
    Family service = family(rig.spawn(Setup.ALICE));
    service.first().setUser(Setup.ROOT);
    Task init = zoneUnder(service.first());
    init.fork();

    init.open("fm/ctl", "w").write("hwerr 2");

    assertDies(init);
    assertLives(service.first());
  }

  @Test
  void onlyAProcessOfItsCreatorsZoneAdoptsAContract() {
    Family regent = family("params regent");
    Task init = zoneUnder(regent.first());
    Task restarter = init.fork();
    Family ward = family(restarter, "params inherit");
    restarter.exit(0);
    Task hostsRestarter = regent.first().fork();
    Family hosts = family(hostsRestarter, "params inherit");
    hostsRestarter.exit(0);

    assertErrno("EINVAL", () -> ward.command(regent.first(), "adopt"));
    assertErrno("ENOENT", () -> hosts.command(init, "adopt"));
    ward.command(init.fork(), "adopt");

    assertThat(read(init, ward.file("status"), "state", "holder")).isEqualTo("owned 4");
  }

  @Test
  void aTransferNamesNoContractOutsideTheZone() {
    Family spent = family(root);
    spent.first().exit(0);
    Fd template = processTemplate(root, "transfer " + spent.id());
    Task init = zoneUnder(root);

    assertErrno("ESRCH", () -> processTemplate(init, "transfer " + spent.id()));
    assertThat(template.on(init).snapshot()).containsEntry("transfer", "0");
    assertThat(template.on(init).call("get")).containsEntry("transfer", "0");
    assertThat(template.snapshot()).containsEntry("transfer", spent.id());
  }

  @Test
  void aDescriptorFromZone0ShowsAZoneOnlyWhatIsItsOwn() {
    Family hosts = family(root, EVERYTHING);
    Fd status = root.open(hosts.file("status"), "r");
    Fd ctl = root.open(hosts.file("ctl"), "w");
    Fd bundle = root.open(PROCESS + "bundle", "r");
    Fd all = root.open("contract/all", "r");
    Fd self = root.open("proc/self", "r");
    Fd byPid = root.open("proc/" + root.pid(), "r");
    Fd signals = root.open("proc/ctl", "w");
    Task init = zoneUnder(root);
    Family own = family(init, EVERYTHING);
    hosts.first().fork();

    assertErrno("EACCES", status.on(init)::snapshot);
    assertErrno("EACCES", () -> status.on(init).call("get holder"));
    assertErrno("EACCES", () -> ctl.on(init).write("abandon"));
    assertErrno("ESRCH", () -> signals.on(init).write("signal " + hosts.id() + " KILL"));
    assertThat(events(bundle.on(init))).containsExactly("fork pid=2 ppid=1");
    assertThat(events(hosts.events().on(init))).isEmpty();
    assertThat(list(init, all)).containsExactly("1", own.id());
    assertThat(self.on(init).snapshot().values()).containsExactly("0", "0", "none");
    assertThat(byPid.on(init).snapshot().values()).containsExactly("0", "0", "none");
  }

  @Test
  void aDescriptorHasTheSightOfBothZonesAndThePidsOfItsReader() {
    Task outer = newZone();
    Fd bundle = outer.open(PROCESS + "bundle", "r");
    Family family = family(outer, EVERYTHING);
    Fd status = outer.open(family.file("status"), "r");
    Fd signals = outer.open("proc/ctl", "w");
    Family hosts = family(EVERYTHING);
    var host = (KernelTask) root;

    assertThat(callAs(host, (KernelTask) outer, status, "get holder"))
        .isEqualTo("holder=" + outer.pid());
    assertThat(callAs(host, (KernelTask) outer, bundle, "next nowait"))
        .contains("pid=" + family.first().pid());
    assertErrno("EAGAIN", () -> callAs(host, (KernelTask) outer, bundle, "next nowait"));
    assertErrno(
        "ESRCH", () -> callAs(host, (KernelTask) outer, signals, "signal " + hosts.id() + " 9"));
  }

  @Test
  void theWordsOfARefusalHaveTheZonesPids() {
    var init = (KernelTask) newZone();
    hold(disk, "noneg on");
    Fd ctl = init.open("devices" + disk + "/ctl", "w");

    assertThatThrownBy(() -> init.file(ctl).call(init, "offline"))
        .isInstanceOf(ErrnoException.class)
        .hasMessageContaining("a contract of test (outside this zone)");
  }

  @Test
  void aLineThatEndsAtTheCloseRunsInItsWritersZone() {
    Task init = newZone();
    Family hosts = family();
    Fd ctl = init.open("proc/ctl", "w");
    String line = "signal " + hosts.id() + " KILL";
    ctl.write(" ".repeat(512 - line.length()) + line);

    assertErrno("ESRCH", ctl::close);
    assertLives(hosts.first());
  }

  @Test
  void devicesAndPrivilegesDoNotDependOnTheZone() {
    Task init = newZone();
    Task alice = init.fork();
    Holding inside = hold(init, disk);
    alice.setUser(Setup.ALICE);

    assertErrno("EPERM", () -> alice.echo("devices" + otherDisk + "/ctl", "offline"));
    init.echo("devices" + otherDisk + "/ctl", "offline");
    var offline = start(disk, "offline");
    inside.releaseAndAgree();

    assertThat(offline.join()).isEqualTo("ok");
    assertThat(condition(otherDisk)).startsWith("offline");
  }

  private static List<String> list(Task reader, Fd directory) {
    List<String> names = new ArrayList<>();
    var task = (KernelTask) reader;
    KernelTask.perform(() -> names.addAll(task.file(directory).list(task)));
    return names;
  }

  /** A call on a descriptor that its owner has sent over a socket. */
  private static String callAs(KernelTask sender, KernelTask owner, Fd fd, String command) {
    var reply = new StringBuilder();
    KernelTask.perform(() -> reply.append(owner.file(fd).call(sender, command)));
    return reply.toString().strip();
  }
}
