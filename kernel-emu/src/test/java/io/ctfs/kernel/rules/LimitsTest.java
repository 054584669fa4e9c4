package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.AUDITOR;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.OPERATOR;
import static io.ctfs.kernel.rules.Setup.USUAL;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.MemoryStorage;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What happens at each limit, and that it happens to nobody else. */
class LimitsTest extends ProcessScenario {
  private void limit(String setting) {
    boot(USUAL.withExtra("[limits]\n" + setting));
  }

  private void assertTold(Task user, String words) {
    assertThat(log(user)).last().asString().contains(words);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"ctfs/status", "contract", "contract/device/bundle", "devices/bus@0/sd@1:a"})
  void everyKindOfOpenFileCountsUntilItsLastDuplicateIsClosed(String path) {
    limit("open_files_per_user = 1");
    Task alice = rig.spawn(ALICE);
    Fd file = alice.open(path, "r");
    Task child = alice.fork();
    file.close();
    assertErrno("EMFILE", () -> rig.spawn(ALICE).open(path, "r"));
    assertTold(root, "uid 61001 is at the limit of 1 open files (open_files_per_user)");
    rig.spawn(BOB).open(path, "r");
    child.kill();
    alice.open(path, "r");
  }

  @Test
  void anOpenThatFailsLateDoesNotCount() {
    limit("open_files_per_user = 2\ncontracts_per_user = 1");
    Task alice = rig.spawn(ALICE);
    template(alice, "minor " + disk + ":a", "create", "activate");
    assertErrno("EIO", () -> alice.open(minor(disk), "r"));
    assertErrno("ESRCH", () -> alice.open(PROCESS + "latest", "r"));
    alice.open("ctfs/status", "r");
  }

  @Test
  void manyUidsTogetherGetFourSharesAndCannotKeepRootOut() {
    limit("open_files_per_user = 1");
    List<Fd> files =
        IntStream.range(0, 4).mapToObj(i -> rig.spawn(70_000 + i).open("fm", "r")).toList();
    assertErrno("EMFILE", () -> rig.spawn(BOB).open("fm", "r"));
    assertTold(root, "all users together are at 4 times the limit");
    root.open("fm", "r");
    root.echo("ctfs/ctl", "shutdown");
    files.get(0).close();
    rig.spawn(BOB).open("fm", "r");
  }

  private static CompletableFuture<String> startReading(Fd events) {
    Task thread = events.task().thread();
    return background(thread, () -> events.on(thread).event());
  }

  @Test
  void aUserAtTheLimitOfBlockedCallsCanStillMakeThoseThatNeedNotWait() {
    limit("blocked_calls_per_user = 1");
    Holding alice = hold(rig.spawn(ALICE), disk);
    var first = startReading(alice.task().open(PROCESS + "pbundle", "r"));
    assertErrno("EAGAIN", () -> alice.events().event());
    assertErrno("EAGAIN", () -> alice.events().call("next wait"));
    assertTold(alice.task(), "limit of 1 blocked calls (blocked_calls_per_user)");
    var bobs = startReading(hold(rig.spawn(BOB), otherDisk).events());
    assertThat(bobs).isNotDone();

    var offline = start(disk, "offline");
    template(alice.task(), "activate");
    assertErrno("EAGAIN", () -> alice.task().open(minor(disk), "r"));
    alice.releaseAndAgree();
    assertThat(offline.join()).isEqualTo("ok");
    assertThat(first).isNotDone();
  }

  @Test
  void aBlockedCallKeepsItsPlaceThroughAnIdleWakingAndThenGivesItBack() {
    limit("blocked_calls_per_user = 1");
    Task alice = rig.spawn(ALICE);
    hold(alice, otherDisk);
    hold(disk);
    Fd bundle = alice.open(TYPE + "bundle", "r");
    var first = startReading(bundle);
    flap();
    assertErrno("EAGAIN", bundle::event);
    change(otherDisk, "degrade");
    assertThat(first.join()).isEqualTo("ok");
    assertThat(startReading(bundle)).isNotDone();
  }

  @Test
  void aChangeThatCouldNotBeWaitedForIsNotStarted() {
    limit("blocked_calls_per_user = 1");
    Task operator = rig.spawn(OPERATOR);
    Holding holder = hold(disk);
    assertThat(startReading(operator.open(TYPE + "pbundle", "r"))).isNotDone();
    assertErrno("EAGAIN", () -> operator.echo("devices" + disk + "/ctl", "retire"));
    assertThat(holder.events().drain()).isEmpty();
    assertThat(condition(disk)).isEqualTo("online none");
  }

  @Test
  void snapshotsAndListingsCountUntilTheyAreReplacedOrClosed() {
    limit("snapshot_bytes_per_user = 100");
    Task alice = rig.spawn(ALICE);
    Fd nodes = alice.open("ctfs/nodes", "r");
    assertThat(nodes.snapshot()).isEqualTo(nodes.snapshot());
    assertErrno("ENOMEM", () -> alice.cat("ctfs/minors"));
    assertErrno("ENOMEM", () -> alice.list("fm"));
    assertTold(alice, "(snapshot_bytes_per_user)");
    assertThat(rig.spawn(BOB).cat("ctfs/minors")).contains(disk);
    nodes.close();

    Fd listed = alice.open("fm", "r");
    var lister = (KernelTask) alice;
    KernelTask.perform(() -> lister.file(listed).list(lister));
    assertErrno("ENOMEM", () -> alice.cat("ctfs/minors"));
    listed.close();
    assertThat(alice.cat("ctfs/minors")).contains(disk);
  }

  @Test
  void aUsersBacklogLosesSpentEventsFirstAndThenTheOldestCriticalOnes() {
    limit("events_per_user = 3");
    Holding alice = hold(rig.spawn(ALICE), disk, "critical online");
    Holding bob = hold(rig.spawn(BOB), otherDisk);
    change(otherDisk, "degrade");
    flap();
    String oldest = alice.events().call("next critical").get("evid");
    for (int i = 0; i < 4; i++) {
      flap();
    }
    assertThat(alice.status()).containsEntry("nevents", "3");
    assertErrno("ESRCH", () -> alice.ctl().write("ack " + oldest));
    assertThat(alice.events().event()).containsEntry("type", "online").containsEntry("lost", "5");
    assertThat(alice.events().drain()).containsExactly("online none", "online none");
    assertThat(bob.events().drain()).containsExactly("degraded info");

    var offline = start(disk, "offline");
    alice.releaseAndAgree();
    assertThat(offline.join()).isEqualTo("ok");
  }

  @Test
  void aReliableReaderThatNeverReadsHoldsNoMoreThanTheBacklog() {
    limit("events_per_user = 4\nqueued_events = 1");
    Fd reliable = rig.spawn(AUDITOR).open(TYPE + "bundle", "rw");
    reliable.write("reliable");
    for (int i = 0; i < 10; i++) {
      Task holder = rig.spawn(ALICE);
      hold(holder, disk);
      flap();
      holder.kill();
    }
    assertThat(root.list("contract/device")).filteredOn(name -> name.matches("\\d+")).hasSize(4);
    assertThat(reliable.event()).containsEntry("lost", "6");
    assertThat(reliable.drain()).hasSize(3);
  }

  @Test
  void aContractWithALongTextCountsAsSeveral() {
    limit("contracts_per_user = 3");
    Task alice = rig.spawn(ALICE);
    Family heavy = family(alice, "aux " + "x".repeat(512));
    assertErrno("EAGAIN", () -> family(rig.spawn(ALICE)));
    heavy.first().kill();
    Task again = rig.spawn(ALICE);
    alice.kill();
    for (int i = 0; i < 3; i++) {
      family(again, "aux " + "x".repeat(200));
    }
    assertErrno("EAGAIN", () -> family(again));
  }

  private void bootWithState(String name, int count, IntFunction<String> line) throws IOException {
    var storage = new MemoryStorage();
    storage.write(
        name,
        Stream.concat(
                Stream.of("format=" + name + " version=1"),
                IntStream.rangeClosed(1, count).mapToObj(line))
            .collect(joining("\n", "", "\n")));
    shutDown();
    use(new KernelRig(USUAL, storage, Runnable::run, ScriptHost.NONE));
  }

  @Test
  void aFullRetireStoreTakesOnlyDevicesThatExist() throws IOException {
    bootWithState("retire_store", 19_999, i -> "path=/absent@" + i);
    root.echo("devices/ctl", "retire /last@0");
    assertErrno("ENOSPC", () -> root.echo("devices/ctl", "retire /more@0"));
    assertTold(root, "the retire store has 20000 entries");
    root.echo("devices/ctl", "retire /last@0");
    change(disk, "retire");
    assertThat(stored()).containsExactly(disk);
  }

  @Test
  void noCaseIsOpenedBeyondTheLimitOfSuspects() throws IOException {
    root.echo("fm/ctl", "fault fault.io.first " + disk);
    String suspect = rig.stateFile("cases").lines().toList().get(1);
    String uuid = Fd.pairs(suspect).get("uuid");
    bootWithState(
        "cases",
        49_999,
        i -> suspect.replace(uuid, "case" + i).replace("path=" + disk, "path=/absent@" + i));
    root.echo("fm/ctl", "fault fault.io.last " + disk);
    assertErrno("ENOSPC", () -> root.echo("fm/ctl", "fault fault.io.more " + otherDisk));
    assertTold(root, "the cases hold at most 50000 suspects");
    assertThat(condition(otherDisk)).isEqualTo("online none");
  }

  @Test
  void theJournalKeepsItsNewestTenThousandEntries() {
    for (int i = 0; i <= 10_000; i++) {
      String path = "absent" + i;
      assertErrno("ENOENT", () -> root.open(path, "r"));
    }
    assertThat(log(root)).hasSize(10_000).first().asString().contains("open of absent1 failed");
  }

  private static String logged(int number, int padding) {
    return "seq=%d time=2026-01-01T00:00:00Z class=ereport.io.old payload=%s"
        .formatted(number, "x".repeat(padding));
  }

  @Test
  void aLogKeepsItsNewestThousandEventsEvenIfItsFileHadMore() throws IOException {
    bootWithState("error_log", 1500, i -> logged(i, 1));
    root.echo("fm/ctl", "ereport ereport.io.new " + disk);
    List<String> kept = rig.stateFile("error_log").lines().skip(1).toList();
    assertThat(kept).hasSize(1000).first().asString().startsWith("seq=502 ");
    assertThat(kept).last().asString().contains("ereport.io.new");
  }

  @Test
  void aLogOfLargeEventsKeepsFourMebibytes() throws IOException {
    bootWithState("fault_log", 50, i -> logged(i, 100_000));
    root.echo("fm/ctl", "fault fault.io.new " + disk);
    assertThat(rig.stateFile("fault_log").length()).isBetween((4 << 20) - 100_100, 4 << 20);
    assertThat(root.cat("fm/fltlog").lines()).last().asString().contains("fault.io.new");
  }
}
