package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.process.Death;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a caller in a zone sees, and by which pids. */
class ZoneSightTest extends ZoneScenario {
  @Test
  void aZoneHasTheNamesOfItsOwnContractsAndOfThoseBelowIt() {
    Task outer = newZone();
    Task inner = zoneUnder(outer);
    Task sibling = newZone();
    String hosts = family().id();
    String outers = family(outer).id();
    String inners = family(inner).id();
    String device = hold(sibling, disk).id();

    assertThat(contractsSeenBy(root)).containsExactly("1", hosts, outers, inners, device);
    assertThat(contractsSeenBy(outer)).containsExactly("1", outers, inners);
    assertThat(contractsSeenBy(inner)).containsExactly("1", inners);
    assertThat(contractsSeenBy(sibling)).containsExactly("1", device);
    assertThat(inner.list(PROCESS)).contains(inners).doesNotContain(hosts, outers);
    assertThat(inner.list(TYPE)).doesNotContain(device);
    assertThat(inner.fileCount()).isEqualTo(2);
    assertThat(outer.readLink("contract/all/" + inners)).isEqualTo("../process/" + inners);
    for (String hidden : List.of(PROCESS + hosts, PROCESS + outers, TYPE + device)) {
      String link = hidden.replaceFirst("process|device", "all");
      assertErrno("ENOENT", () -> inner.stat(hidden));
      assertErrno("ENOENT", () -> inner.stat(hidden + "/status"));
      assertErrno("ENOENT", () -> inner.access(hidden, "r"));
      assertErrno("ENOENT", () -> inner.chmod(hidden, 0777));
      assertErrno("ENOENT", () -> inner.list(hidden));
      assertErrno("ENOENT", () -> inner.cat(hidden + "/status"));
      assertErrno("ENOENT", () -> inner.readLink(link));
      assertErrno("ENOENT", () -> inner.cat(link + "/status"));
    }
  }

  @Test
  void aStatusHasTheCreatorsZoneAndTheReadersPids() {
    Task outer = newZone();
    Task inner = zoneUnder(outer);
    Family family = family(inner.fork());
    String status = family.file("status");
    String[] keys = {"zoneid", "state", "holder", "members"};

    assertThat(read(inner, status, keys)).isEqualTo("2 owned 2 3");
    assertThat(read(outer, status, keys)).isEqualTo("2 owned 3 4");
    assertThat(read(root, status, keys))
        .isEqualTo("2 owned " + family.holder().pid() + " " + family.first().pid());
    assertThat(read(family.holder(), PROCESS + "latest", keys)).isEqualTo("2 owned 2 3");
    assertThat(read(outer, hold(inner, disk).file("status"), "zoneid", "holder")).isEqualTo("2 2");
    family.holder().exit(0);
    assertThat(read(inner, status, keys)).isEqualTo("2 orphan 0 3");
  }

  @Test
  void eventsHaveTheReadersPidsAfterTheirProcessesHaveGone() {
    Task outer = newZone();
    Task inner = zoneUnder(outer);
    Fd fromOuter = outer.open(PROCESS + "bundle", "r");
    Fd fromHost = root.open(PROCESS + "bundle", "r");
    Fd fromSibling = newZone().open(PROCESS + "bundle", "r");
    Family family = family(inner, EVERYTHING);
    Task killer = family(inner, "critical none").first();
    String killers = killer.record("proc/self").get("ctid");
    killer.signal(family.first(), TERM);
    killer.exit(0);

    String story =
        "fork pid=%1$d ppid=%2$d;signal pid=%1$d signal=15 sender=%3$d senderct="
            + killers
            + ";exit pid=%1$d status=15;empty pid=%1$d";
    assertThat(String.join(";", events(family.events()))).isEqualTo(story.formatted(2, 1, 3));
    assertThat(String.join(";", events(fromOuter))).isEqualTo(story.formatted(3, 2, 4));
    assertThat(String.join(";", events(fromHost)))
        .isEqualTo(story.formatted(family.first().pid(), inner.pid(), killer.pid()));
    assertThat(events(fromSibling)).isEmpty();
  }

  @Test
  void aSenderIsNamedIfItWasInTheZoneEvenIfItHasGoneFirst() {
    Task init = newZone();
    Family fromHost = family(init, "critical none");
    Family fromGone = family(init, "critical none");
    Family fromStranger = family(init, "critical none");
    Family killer = family(init, "critical none");
    killer.first().exit(0);

    root.signal(fromHost.first(), TERM);
    var gone = new Death.Sender(killer.first().pid(), Integer.parseInt(killer.id()));
    ((KernelTask) fromGone.first()).die(Death.sent(TERM, gone));
    init.fork().signal(fromStranger.first(), TERM);

    assertThat(events(fromHost.events()))
        .containsExactly(
            "signal pid=2 signal=15",
            "signal pid=3 signal=15 sender=5 senderct=" + killer.id(),
            "signal pid=4 signal=15 sender=6 senderct=1");
  }

  @Test
  void theContractThatAZoneBelongsToSeemsHeldByItsInitAndHasOnlyItsMembers() {
    Family service = family("fmri svc:/host", "params regent", "aux text", EVERYTHING);
    Task init = zoneUnder(service.first());
    Task worker = init.fork();
    Task entrant = enter(service.first(), init);
    Task restarter = service.first().fork();
    Family ward = family(restarter, "params inherit");
    restarter.exit(0);
    String status = service.file("status");

    assertThat(contractsSeenBy(worker)).containsExactly(service.id());
    assertThat(read(worker, status, "zoneid", "state", "holder", "members", "contracts", "aux"))
        .isEqualTo("0 owned 1 1,2,3 none text");
    assertThat(read(worker, status, "fmri", "svc_ctid"))
        .isEqualTo("svc:/system/zone_enter:default " + service.id());
    assertThat(read(root, status, "fmri", "contracts")).isEqualTo("svc:/host " + ward.id());

    Fd seen = worker.open(service.file("events"), "r");
    service.first().fork().exit(0);
    entrant.exit(0);
    zoneUnder(service.first()).exit(0);
    init.fork();
    enter(service.first(), init);
    assertThat(events(seen)).containsExactly("exit pid=3 status=0", "fork pid=4 ppid=1");
    assertThat(read(worker, status, "members")).isEqualTo("1,2,4,5");

    service.command(service.holder(), "abandon");
    assertThat(read(worker, status, "state", "holder")).isEqualTo("orphan 0");
  }

  @Test
  void aParentOutsideTheZoneIsPid0() {
    Task outer = newZone();
    Family family = family(outer, "critical fork");
    Task inner = zoneUnder(family.first());
    Fd seen = inner.open(family.file("events"), "rw");
    seen.write("reset");

    assertThat(events(seen)).containsExactly("fork pid=1 ppid=0");
    assertThat(events(family.events())).containsExactly("fork pid=2 ppid=1", "fork pid=3 ppid=2");
  }

  @Test
  void aContractThatARegentOutsideHasInheritedSeemsOwned() {
    Task init = zoneUnder(family("params regent").first());
    Task restarter = init.fork();
    Family ward = family(restarter, "params inherit");
    restarter.exit(0);
    Family regent = family(init, "params regent");
    Task second = regent.first().fork();
    Family inside = family(second, "params inherit");
    second.exit(0);

    assertThat(status(ward)).containsEntry("state", "inherited");
    assertThat(read(init, ward.file("status"), "state", "holder")).isEqualTo("owned 1");
    assertThat(read(init, inside.file("status"), "state", "holder"))
        .isEqualTo("inherited " + regent.id());
  }

  @Test
  void theNameOfAServiceOutsideIsNotInheritedIntoSight() {
    Family service = family("fmri svc:/host");
    Task init = zoneUnder(service.first());
    Family plain = family(init);
    Family named = family(init, "fmri svc:/zone");
    Family below = family(named.first());
    String[] keys = {"fmri", "svc_ctid"};

    assertThat(read(root, plain.file("status"), keys)).isEqualTo("svc:/host " + service.id());
    assertThat(read(init, plain.file("status"), keys))
        .isEqualTo("svc:/system/zone_enter:default " + service.id());
    assertThat(read(plain.first(), plain.file("status"), keys))
        .isEqualTo("svc:/system/zone_enter:default 0");
    assertThat(read(init, below.file("status"), keys)).isEqualTo("svc:/zone " + named.id());
  }

  @Test
  void contract1HasTheZonesOtherProcesses() {
    Task init = newZone();
    Task member = family(init).first();
    enter(root, init);
    zoneUnder(init);
    newZone().fork();

    assertThat(read(init, PROCESS + "1/status", "holder", "members")).isEqualTo("1 1,3,4");
    assertErrno("ENOENT", () -> member.stat(PROCESS + "1"));
  }

  @Test
  void procGoesByTheZonesPids() {
    Task init = newZone();
    Family family = family(init);
    init.fork();
    Task entrant = enter(family().first(), init);

    assertThat(init.list("proc")).containsExactly("self", "ctl", "1", "2");
    assertThat(init.record("proc/self"))
        .isEqualTo(Map.of("pid", "1", "ctid", "1", "held", family.id()));
    assertThat(read(init, "proc/2", "pid", "ctid")).isEqualTo("2 " + family.id());
    assertThat(read(init, "proc/3", "pid", "ctid")).isEqualTo("3 1");
    assertThat(read(init, "proc/4", "pid", "ctid")).isEqualTo("4 0");
    assertThat(read(entrant, "proc/4", "ctid"))
        .isEqualTo(read(root, "proc/" + entrant.pid(), "ctid"));
    assertThat(processTemplate(entrant).call("self pid")).containsEntry("pid", "4");
    for (String absent : List.of("proc/5", "proc/" + init.pid())) {
      assertErrno("ENOENT", () -> init.stat(absent));
      assertErrno("ENOENT", () -> init.access(absent, "r"));
      assertErrno("ENOENT", () -> init.cat(absent));
    }
  }

  @Test
  void aChildThatHasOnlyCopiedATemplateWritesInItsOwnZone() {
    Fd template = processTemplate(root, "activate");
    Task init = zoneUnder(root);
    template.write("clear");
    init.fork();

    assertThat(read(init, PROCESS + "latest", "zoneid", "holder", "members")).isEqualTo("1 1 2");
  }

  @Test
  void messagesNameProcessesByTheReadersPids() {
    Task init = newZone();
    Holding inside = hold(init.fork(), disk, "noneg on");
    Holding outside = hold(otherDisk, "noneg on");
    String[] vetoes = {
      "vetoed by contract " + inside.id() + " of test (pid 2)",
      "vetoed by a contract of test (outside this zone)"
    };
    assertErrno("EBUSY", () -> init.echo("devices" + disk + "/ctl", "offline"));
    assertErrno("EBUSY", () -> init.echo("devices" + otherDisk + "/ctl", "offline"));
    assertErrno("EINVAL", () -> root.echo("proc/ctl", "hostword"));

    assertThat(String.join("\n", log(init)))
        .contains(vetoes)
        .contains("test (pid 1): 'offline' to")
        .doesNotContain("hostword", "in zone", "contract " + outside.id(), "pid " + init.pid());
    assertThat(init.cat("fm/why").lines().map(Fd::pairs).toList().toString())
        .contains(vetoes)
        .doesNotContain("in zone");
    assertThat(String.join("\n", log(root)))
        .contains("hostword", "of test (pid " + inside.task().pid() + ", 2 in zone 1)");
    assertThat(String.join("\n", log(newZone()))).doesNotContain("'offline'", "(pid");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void zonesKeepTheirIdsAndContractsAcrossARestart(boolean byCrash) {
    Task outer = newZone();
    Task inner = zoneUnder(outer);
    Task ending = newZone();
    Family family = family(enter(root, inner), "critical exit", "fmri svc:/a");
    family.first().fork().exit(0);
    Family lost = family(ending);
    List<Task> readers = List.of(root, outer, inner);
    var before = readers.stream().map(reader -> reader.record(family.file("status"))).toList();

    rig.replaceKernel(byCrash, ending::kill);

    Task fresh = newZone();
    Family later = family(fresh);
    assertThat(status(later)).containsEntry("zoneid", "4");
    assertThat(contractsSeenBy(fresh)).containsExactly("1", later.id());
    assertErrno("ENOENT", () -> status(lost));
    assertThat(readers.stream().map(reader -> reader.record(family.file("status"))))
        .isEqualTo(before);
    Fd pending = inner.open(family.file("events"), "rw");
    pending.write("reset");
    family.first().exit(0);
    assertThat(events(pending)).containsExactly("exit pid=4 status=0", "exit pid=3 status=0");
  }
}
