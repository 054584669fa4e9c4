package io.ctfs.kernel.rules;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.OpenFlag;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.JavaSleeper;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.Timing;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.host.Threads;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** I/O that waits: for a process, for a driver, and on a path. */
class HungDiskTest extends DiskScenario {
  private static final String CLIENT = "/vhci/disk@0";
  private static final String MIRROR = "/pseudo/mirror@0";
  private static final Duration TIMEOUT = Timing.DEFAULT.ioTimeout();
  private static final Duration MOMENT = Duration.ofMillis(1);
  private static final Setup STACKED =
      Setup.USUAL.withExtra(
          """
          [[device]]
          path = "/vhci/disk@0"
          paths = ["/fc@0", "/fc@1"]
          [[device]]
          path = "/pseudo/mirror@0"
          class = "mirror"
          properties.sides = ["/devices/bus@1/sd@1:a", "/devices/bus@1/sd@10:a"]
          properties.assume_clean = true
          """
              + PuppetDriver.at("/layer@0"));

  private String waiting() {
    return root.cat("fm/rules").strip().replaceFirst(".* waiting=", "");
  }

  @Test
  void delaysAddUp() {
    change(bus, "io slow delay=200ms");
    change(disk, "io slow delay=1s count=1");
    var write = startWrite(open(disk), 0, "late");
    rig.pass(Duration.ofMillis(1199));
    assertThat(rules()).extracting(rule -> rule.get("waiting")).containsExactly("1", "1");
    rig.pass(MOMENT);
    assertThat(write.join()).isEqualTo("ok");
    assertThat(rules()).extracting(rule -> rule.get("waiting")).containsExactly("0");
  }

  @ParameterizedTest
  @CsvSource({"io ok,ok,new", "remove;insert,EIO,old", "powercut,EIO,old"})
  void aHungWriteHoldsUpNothingElseUntilItsFateIsDecided(
      String commands, String outcome, String left) {
    Fd device = open(disk);
    write(device, 0, "old");
    change(disk, "io hang ops=write count=1");
    var write = startWrite(device, 0, "new");
    rig.pass(Duration.ofHours(1));
    assertThat(read(device, 0, 3)).isEqualTo("old");
    write(open(otherDisk), 0, "other");
    assertErrno("EBUSY", () -> change(disk, "retire"));
    assertThat(waiting()).isEqualTo("1");
    change(disk, commands.replace(';', '\n'));
    assertThat(write.join()).isEqualTo(outcome);
    assertThat(read(disk, 0, 3)).isEqualTo(left);
    assertThat(rules()).isEmpty();
  }

  @Test
  void aStopFailsWhatHangsAndHurriesWhatIsSlow() {
    change(disk, "io hang");
    change(otherDisk, "io slow delay=1h");
    var hung = startWrite(open(disk), 0, "a");
    var slow = startWrite(open(otherDisk), 0, "a");
    ((KernelRig) rig).kernel().stopWaiting();
    assertThat(List.of(hung.join(), slow.join())).containsExactly("ENODEV", "ok");
    assertErrno("ENODEV", () -> read(disk, 0, 1));
  }

  @Test
  void anUnmountThatIsGivenUpLeavesTheRulesInForce() {
    change(disk, "io hang");
    try (Fd ctl = root.open("ctfs/ctl", "w")) {
      ctl.write("hurry\nhurry\n");
      assertErrno("ENODEV", () -> read(disk, 0, 1));
    }
    var write = startWrite(open(disk), 0, "a");
    change(disk, "io ok");
    assertThat(write.join()).isEqualTo("ok");
  }

  @ParameterizedTest
  @CsvSource({"/bus@0/sd@1,/bus@0/sd@1", "/bus@1/sd@1," + MIRROR, "/fc@0," + CLIENT})
  void theWriteOfACallerThatIsKilledNeverHappens(String hung, String used) {
    boot(STACKED);
    change(hung, "io hang");
    KernelTask task = (KernelTask) root;
    Request killed =
        new Request() {
          @Override
          public Caller caller() {
            return task.caller();
          }

          @Override
          public Sleeper sleeper() {
            Thread.currentThread().interrupt();
            return new JavaSleeper();
          }
        };
    OpenFile file = task.file(open(used));
    assertErrno(
        "EINTR", () -> KernelTask.perform(() -> file.write(killed, ISO_8859_1.encode("x"), 0)));
    assertThat(Thread.interrupted()).isTrue();
    assertThat(waiting()).isEqualTo("0");
    change(hung, "io ok");
    assertThat(read(used, 0, 1)).isEqualTo("\0");
    assertThat(condition(used)).isEqualTo("online none");
  }

  @Test
  void aUsersHungCallsCountAsBlockedCalls() {
    boot(Setup.USUAL.withExtra("[limits]\nblocked_calls_per_user = 1"));
    change(disk, "io hang");
    Task alice = rig.spawn(Setup.ALICE);
    Fd device = alice.open(minor(disk), "r");
    Task thread = alice.thread();
    var first = background(thread, () -> device.on(thread).read(1));
    assertErrno("EAGAIN", () -> device.read(1));
    change(disk, "io ok");
    assertThat(first.join()).isEqualTo("ok");
  }

  private LdiHandle layered(String node) throws LdiException {
    return PuppetDriver.ATTACHED
        .get("/layer@0")
        .context
        .openByName(node + ":a", Set.of(OpenFlag.READ, OpenFlag.WRITE));
  }

  private static LdiException failureOfARead(LdiHandle handle) {
    return catchThrowableOfType(
        LdiException.class, () -> handle.read(ByteBuffer.allocate(4096), 0));
  }

  private CompletableFuture<LdiException> startHungRead(LdiHandle handle) {
    var read =
        CompletableFuture.supplyAsync(
            () -> failureOfARead(handle), task -> Threads.start("driver", task));
    eventually(() -> assertThat(waiting()).isEqualTo("1"));
    return read.orTimeout(Rig.PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  @ParameterizedTest
  @CsvSource({
    "io eio,FATAL,-1",
    "remove,FATAL,-1",
    "io eio count=1,PASSING,-1",
    "io bad offset=1024,MEDIUM,2",
    "powercut,POWER_CUT,-1",
    "io powercut,POWER_CUT,-1"
  })
  void aDriverIsToldHowItsIoFailed(String command, IoError error, long lba) throws LdiException {
    boot(STACKED);
    LdiHandle handle = layered(disk);
    change(disk, command);
    LdiException failure = failureOfARead(handle);
    assertThat(failure.errno()).isEqualTo("EIO");
    assertThat(failure.error()).contains(error);
    assertThat(failure.lba().orElse(-1)).isEqualTo(lba);
  }

  @ParameterizedTest
  @CsvSource({"/bus@0/sd@1,/bus@0/sd@1", CLIENT + "," + CLIENT})
  void aDriversIoEndsAtItsTimeLimit(String hung, String used) throws LdiException {
    boot(STACKED);
    LdiHandle handle = layered(used);
    handle.setTimeout(Duration.ofSeconds(5));
    change(hung, "io hang");
    var read = startHungRead(handle);
    rig.pass(Duration.ofMillis(4999));
    assertThat(waiting()).isEqualTo("1");
    rig.pass(MOMENT);
    assertThat(read.join().errno()).isEqualTo("ETIMEDOUT");
    assertThat(read.join().error()).contains(IoError.TIMEOUT);
  }

  @Test
  void closingAHandleEndsItsWait() throws LdiException {
    boot(STACKED);
    LdiHandle handle = layered(disk);
    change(disk, "io hang");
    var read = startHungRead(handle);
    handle.close();
    assertThat(read.join()).hasMessageEndingWith("has been closed");
  }

  @ParameterizedTest
  @CsvSource({"/bus@1/sd@1," + MIRROR, "/fc@0," + CLIENT})
  void aHungSideOrPathIsGivenUpAfterTheIoTimeout(String hung, String used) {
    boot(STACKED);
    change(hung, "io hang");
    var write = startWrite(open(used), 0, "new");
    rig.pass(TIMEOUT.minus(MOMENT));
    assertThat(waiting()).isEqualTo("1");
    rig.pass(MOMENT);
    assertThat(write.join()).isEqualTo("ok");
    assertThat(read(used, 0, 3)).isEqualTo("new");
  }

  @ParameterizedTest
  @ValueSource(strings = {"remove", "retire", "powercut"})
  void ioLeavesAHungPathAtOnceWhenThatGoes(String command) {
    boot(STACKED);
    change("/fc@0", "io hang");
    var write = startWrite(open(CLIENT), 0, "new");
    change("/fc@0", command);
    assertThat(write.join()).isEqualTo("ok");
    assertThat(root.record("devices" + CLIENT + "/status")).containsEntry("active_path", "/fc@1");
  }

  @Test
  void aDiscardReachesBothSidesOfAMirrorAndOtherDriversRefuseIt() throws LdiException {
    boot(STACKED);
    write(open(MIRROR), 0, "abc");
    layered(MIRROR).discard(1, 1);
    assertThat(read("/bus@1/sd@1", 0, 3) + read("/bus@1/sd@10", 0, 3)).isEqualTo("a\0ca\0c");
    KernelTask task = (KernelTask) root;
    OpenFile plain = task.file(open("/layer@0"));
    assertErrno("ENOTSUP", () -> KernelTask.perform(() -> plain.discard(task, 0, 1)));
    assertErrno("ENOTSUP", () -> change(MIRROR, "cache on"));
  }
}
