package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.FRESH;
import static io.ctfs.kernel.rules.Setup.USUAL;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Who holds a contract, how long it lives, and what belongs to a thread. */
public class OwnershipRulesTest extends Scenario {
  private String create(Task task) {
    try (Fd template = template(task, "minor " + disk + ":a")) {
      return template.call("create").get("ctid");
    }
  }

  private boolean isListed(String id) {
    return root.list(TYPE).contains(id);
  }

  @Test
  void idsRiseAndAreNotReusedEvenAfterARestart() {
    boot(FRESH);
    Task task = rig.spawn(ALICE);
    assertThat(List.of(create(task), create(task))).containsExactly("2", "3");
    task.kill();
    assertThat(create(root)).isEqualTo("4");
    restart(FRESH);
    assertThat(create(root)).isEqualTo("5");
  }

  @Test
  void aContractBelongsToTheProcessAndOutlivesItsThreadAndDescriptors() {
    Task task = rig.spawn(ALICE);
    Task author = task.thread();
    Holding holder = hold(author, disk);
    holder.ctl().close();
    holder.device().close();
    author.endThread();
    assertThat(root.record(holder.file("status")))
        .containsEntry("state", "owned")
        .containsEntry("holder", "" + task.pid());
    task.echo(holder.file("ctl"), "abandon");
  }

  @Test
  void abandoningKillsTheContractAcknowledgesItsEventsAndEmptiesThePbundle() {
    Holding holder = hold(disk, "critical degraded");
    holder.events().write("reliable");
    Fd own = root.open(holder.file("events"), "r");
    change(disk, "degrade");
    holder.ctl().write("abandon");
    assertThat(holder.status())
        .containsEntry("state", "dead")
        .containsEntry("holder", "0")
        .containsEntry("nevents", "0");
    assertThat(own.drain()).containsExactly("degraded ack");
    assertThat(holder.events().drain()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"abandon", "ack 1", "nack 1", "qack 1", "newct 1"})
  void aCtlDescriptorIsUselessOnceTheContractIsNotTheCallers(String command) {
    Holding holder = hold(disk);
    holder.ctl().write("abandon");
    assertErrno("EBUSY", () -> holder.ctl().write(command));
  }

  @Test
  void aDeviceContractCanNeverBeAdopted() {
    Holding holder = hold(disk);
    assertErrno("EBUSY", () -> holder.ctl().write("adopt"));
    holder.ctl().write("abandon");
    assertErrno("EINVAL", () -> holder.ctl().write("adopt"));
  }

  @Test
  void aKilledHoldersContractIsDeadAsSoonAsItHasBeenWaitedFor() {
    Holding holder = hold(disk);
    Fd status = root.open(holder.file("status"), "r");
    Fd bundle = root.open(TYPE + "bundle", "r");
    holder.task().kill();
    assertThat(status.snapshot()).containsEntry("state", "dead");
    assertThat(bundle.drain()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "status", "events"})
  void aDeadContractStaysListedWhileADescriptorRefersToIt(String file) {
    Holding holder = hold(disk);
    Fd reference = root.open(holder.file(file), "r");
    holder.task().kill();
    assertThat(root.record(holder.file("status"))).containsEntry("state", "dead");
    assertThat(root.list("contract/all")).contains(holder.id());
    reference.close();
    eventually(() -> assertThat(isListed(holder.id())).isFalse());
    assertErrno("ENOENT", () -> root.stat(TYPE + holder.id()));
    assertErrno("ENOENT", () -> root.stat("contract/all/" + holder.id()));
  }

  @Test
  void aDeadContractStaysListedWhileAQueueHasItsEvent() {
    Holding holder = hold(disk);
    Fd reliable = root.open(TYPE + "bundle", "rw");
    reliable.write("reliable");
    change(disk, "degrade");
    holder.task().kill();
    assertThat(isListed(holder.id())).isTrue();
    reliable.close();
    eventually(() -> assertThat(isListed(holder.id())).isFalse());
  }

  @Test
  void latestKeepsADeadContractUntilTheThreadWritesAnotherOrExits() {
    Task thread = rig.spawn(ALICE).thread();
    String first = create(thread);
    thread.echo(TYPE + first + "/ctl", "abandon");
    assertThat(thread.record(TYPE + "latest"))
        .containsEntry("id", first)
        .containsEntry("state", "dead");
    String second = create(thread);
    eventually(() -> assertThat(isListed(first)).isFalse());

    thread.echo(TYPE + second + "/ctl", "abandon");
    assertThat(isListed(second)).isTrue();
    thread.endThread();
    // Before Linux 6.9 a thread's exit is noticed when another thread first uses a template.
    template(root, "activate");
    eventually(() -> assertThat(isListed(second)).isFalse());
  }

  @Test
  void activationTakesACopyThatOutlivesTheTemplateAndIsNotUsedUp() {
    Task task = rig.spawn(ALICE);
    template(task, "cookie 7", "activate", "cookie 8").close();
    task.open(minor(disk), "r");
    Map<String, String> first = task.record(TYPE + "latest");
    task.open(minor(otherDisk), "r");
    Map<String, String> second = task.record(TYPE + "latest");
    assertThat(first).containsEntry("cookie", "7").containsEntry("minor", disk + ":a");
    assertThat(second).containsEntry("cookie", "7").containsEntry("minor", otherDisk + ":a");
  }

  @Test
  void clearWorksThroughAnyTemplateAndWhenNothingIsActive() {
    Task task = rig.spawn(ALICE);
    template(task, "clear", "activate");
    task.open(TYPE + "template", "r").call("clear");
    task.open(minor(disk), "r");
    assertErrno("ESRCH", () -> task.open(TYPE + "latest", "r"));
  }

  @Test
  void anActiveTemplateAndLatestBelongToOneThread() {
    Task first = rig.spawn(ALICE);
    Task second = first.thread();
    template(first, "activate");
    second.open(minor(disk), "r");
    assertErrno("ESRCH", () -> first.open(TYPE + "latest", "r"));
    first.open(minor(disk), "r");
    assertThat(first.record(TYPE + "latest")).containsEntry("state", "owned");
    assertErrno("ESRCH", () -> second.open(TYPE + "latest", "r"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aChildOrANewThreadCopiesTheActiveTemplateAndHasNoLatest(boolean forks) {
    Task parent = rig.spawn(ALICE);
    hold(parent, disk);
    template(parent, "cookie 5", "activate");
    Task child = forks ? parent.fork() : parent.thread();
    template(parent, "clear");
    assertErrno("ESRCH", () -> child.open(TYPE + "latest", "r"));
    child.open(minor(disk), "r");
    assertThat(child.record(TYPE + "latest"))
        .containsEntry("cookie", "5")
        .containsEntry("holder", "" + child.pid());
  }

  @Test
  void aChildSharesItsParentsDescriptorsAndCursorButHoldsNothing() {
    Holding parent = hold(disk, "informative online,degraded");
    Task child = parent.task().fork();
    assertErrno("EBUSY", () -> parent.ctl().on(child).write("abandon"));
    assertThat(child.record("proc/self")).containsEntry("held", "none");
    assertThat(child.record("proc/" + parent.task().pid()))
        .containsEntry("held", parent.id())
        .containsEntry("ctid", "1");
    flap();
    assertThat(parent.events().on(child).event()).containsEntry("type", "degraded");
    assertThat(parent.events().event()).containsEntry("type", "online");
    parent.task().kill();
    assertErrno("EIDRM", parent.events().on(child)::event);
  }

  @Test
  void aUserAtTheLimitGetsEagainFromCreateAndEioFromOpenAndHindersNobodyElse() {
    boot(USUAL.withExtra("[limits]\ncontracts_per_user = 2"));
    Task alice = rig.spawn(ALICE);
    create(alice);
    alice.echo(TYPE + create(alice) + "/ctl", "abandon");
    assertErrno("EAGAIN", () -> create(alice));
    template(alice, "activate");
    assertErrno("EIO", () -> alice.open(minor(disk), "r"));
    assertThat(root.record("devices" + disk + "/status")).containsEntry("opens", "0");
    create(rig.spawn(BOB));
    alice.kill();
    Task again = rig.spawn(ALICE);
    eventually(() -> assertErrno("ok", () -> create(again)));
  }
}
