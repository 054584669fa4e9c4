package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.devinfo.HostDependents;
import io.ctfs.kernel.machine.MinorSpec;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.MemoryStorage;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Who is said to have a disk open, when the host has a loop device on it. */
class OpenerNamesTest extends Scenario implements HostDependents {
  private final List<String> loops = new ArrayList<>();
  private final Set<Integer> exited = new HashSet<>();

  @Override
  public Map<MinorSpec, List<String>> on(Set<MinorSpec> minors) {
    return minors.stream()
        .filter(minor -> minor.path().name().equals("a"))
        .collect(Collectors.toMap(minor -> minor, minor -> loops));
  }

  @Override
  public boolean isRunning(int pid) {
    return !exited.contains(pid);
  }

  @BeforeEach
  void bootOnThisHost() {
    use(((KernelRig) rig).with(this));
  }

  private Fd leaveOpen(String minor) {
    Task opener = rig.spawn(Setup.ROOT);
    exited.add(opener.pid());
    return opener.open(minor(minor), "r");
  }

  private List<String> users() {
    return root.cat("fm/why")
        .lines()
        .map(Fd::pairs)
        .filter(record -> record.get("role").equals("open"))
        .map(record -> record.get("who"))
        .toList();
  }

  @Test
  void aLoopDeviceTakesThePlaceOfItsOpenerInEachRefusal() {
    leaveOpen(disk);
    loops.add("loop0");
    assertErrno("EBUSY", () -> change(disk, "offline"));
    assertErrno("EBUSY", () -> change(disk, "retire"));

    assertThat(log(root))
        .anyMatch(line -> line.endsWith("is still open in loop0"))
        .anyMatch(line -> line.contains("is open in loop0, and nobody has agreed"));
  }

  @Test
  void whyNamesThoseWhoHaveItOpenWhenItIsRead() {
    Fd loop = leaveOpen(disk);
    loops.add("loop0");
    assertErrno("EBUSY", () -> change(disk, "retire"));

    loops.set(0, "loop0 on /mnt");
    assertThat(users()).containsExactly("loop0 on /mnt");
    loop.close();
    assertThat(users()).isEmpty();
  }

  @Test
  void anOpenOfWhyThatWaitsForTheHostCountsAsOneBlockedCall() {
    var workers = new AtomicReference<Executor>(Runnable::run);
    use(
        new KernelRig(
                Setup.USUAL.withExtra("[limits]\nblocked_calls_per_user = 1"),
                new MemoryStorage(),
                work -> workers.get().execute(work),
                ScriptHost.NONE)
            .with(this));
    leaveOpen(disk);
    assertErrno("EBUSY", () -> change(disk, "retire"));
    List<Runnable> held = new CopyOnWriteArrayList<>();
    workers.set(held::add);

    Task alice = rig.spawn(Setup.ALICE);
    var reading = background(alice, () -> alice.cat("fm/why"));
    assertErrno("EAGAIN", () -> rig.spawn(Setup.ALICE).cat("fm/why"));
    held.forEach(Runnable::run);

    assertThat(reading.join()).isEqualTo("ok");
  }

  @Test
  void noOtherUserIsHidden() {
    root.open(minor(disk), "r");
    loops.add("loop0");
    assertErrno("EBUSY", () -> change(disk, "retire"));
    String running = "test (pid " + root.pid() + ")";
    assertThat(users()).containsExactly(running, "loop0");

    leaveOpen(disk + ":b");
    leaveOpen(disk);
    leaveOpen(disk);
    assertThat(users()).hasSize(4).containsOnlyOnce(running, "loop0");
  }
}
