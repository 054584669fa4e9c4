package io.ctfs.kernel.rules;

import static io.ctfs.kernel.rules.Setup.ALICE;
import static io.ctfs.kernel.rules.Setup.BOB;
import static io.ctfs.kernel.rules.Setup.USUAL;
import static java.util.stream.Collectors.toSet;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.JavaSleeper;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.fs.FileTree;
import io.ctfs.kernel.fs.OpenFile;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What someone with many uids, groups or readers can take, and what that leaves for others. */
class SharedLimitsTest extends ProcessScenario {
  private static final int MANY = 70_000;

  private void create(Task task) {
    task.echo(TYPE + "template", "minor " + disk + ":a\ncreate");
  }

  @Test
  void allUsersTogetherGetFourSharesOfContractsAndRootIsNotAmongThem() {
    boot(USUAL.withExtra("[limits]\ncontracts_per_user = 2"));
    create(root);
    List<Task> many = IntStream.range(0, 8).mapToObj(i -> rig.spawn(MANY + i)).toList();
    many.forEach(this::create);

    Task bob = rig.spawn(BOB);
    assertErrno("EAGAIN", () -> create(bob));
    assertThat(log(bob))
        .last()
        .asString()
        .endsWith(
            "all users together are at 4 times the limit of 2 contracts (contracts_per_user)");
    assertErrno("EAGAIN", () -> family(rig.spawn(BOB)));
    create(root);

    many.get(0).kill();
    create(bob);
  }

  @Test
  void whenAllUsersTogetherHaveTooManyEventsThoseWithTheMostLose() {
    boot(USUAL.withExtra("[limits]\nevents_per_user = 20"));
    Holding alice = hold(rig.spawn(ALICE), otherDisk, "critical degraded");
    change(otherDisk, "degrade");
    Holding roots = hold(disk, "critical online,degraded");
    List<Holding> many =
        IntStream.range(0, 13)
            .mapToObj(i -> hold(rig.spawn(MANY + i), disk, "critical online,degraded"))
            .toList();
    for (int i = 0; i < 5; i++) {
      flap();
    }

    assertThat(alice.status()).containsEntry("nevents", "1");
    assertThat(roots.status()).containsEntry("nevents", "10");
    for (Holding holding : many) {
      assertThat(holding.status()).containsEntry("nevents", "3");
      assertThat(holding.events().event()).containsEntry("lost", "7");
    }
  }

  @Test
  void aReaderFindsItsEventBehindThousandsOfOthers() {
    Task alice = rig.spawn(ALICE);
    Fd bundle = alice.open(TYPE + "bundle", "rn");
    template(root, "minor " + disk + ":a", "create\n".repeat(3000));
    String id = hold(alice, disk).id();
    flap();
    assertThat(bundle.event()).containsEntry("ctid", id);
    assertThat(bundle.call("reset\nnext")).containsEntry("ctid", id);
  }

  @Test
  void aPollerIsWokenOnceAfterEachLook() throws ErrnoException {
    Holding holding = hold(disk);
    OpenFile events = ((KernelTask) holding.task()).file(holding.events());
    var wakings = new AtomicInteger();
    events.poll(wakings::incrementAndGet);
    flap();
    flap();
    assertThat(wakings).hasValue(1);
    events.poll(null);
    flap();
    assertThat(wakings).hasValue(2);
  }

  @Test
  void theGroupsThatAnOpenFileKeepsCountAmongItsUsersBytes() throws ErrnoException {
    boot(USUAL.withExtra("[limits]\nsnapshot_bytes_per_user = 10000"));
    Request crowded =
        new Request() {
          @Override
          public Caller caller() {
            return new Caller(
                new ThreadId(1, 1),
                "test",
                BOB,
                BOB,
                IntStream.range(1, 1000).boxed().collect(toSet()));
          }

          @Override
          public Sleeper sleeper() {
            return new JavaSleeper();
          }
        };
    FileTree files = ((KernelRig) rig).kernel().files();
    OpenFile first = files.open(crowded, "fm", OpenMode.READ);
    assertThatThrownBy(() -> files.open(crowded, "fm", OpenMode.READ))
        .hasMessageContaining("snapshot_bytes_per_user");
    first.close();
    files.open(crowded, "fm", OpenMode.READ);
  }
}
