package io.ctfs.fuse.process;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.UserIds;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.Test;

/** Who is a member, when births come in odd ways or their reports are lost. */
class MembershipTest extends FollowerScenario {
  @Test
  void theDoingsOfOtherProcessesAreNotPassedOn() {
    linux.start(90, 1);
    linux.fork(90, 91);
    linux.report(
        new Report.Executed(91, false),
        new Report.Regrouped(91, 91),
        new Report.UserChanged(91, new UserIds(5, 5)));
    linux.exit(91, 0);
    linux.report(
        new Report.Regrouped(MEMBER, MEMBER), new Report.UserChanged(MEMBER, new UserIds(5, 6)));
    assertTold("group 20 20", "uid 20 6");
  }

  @Test
  void aChildThatHasGoneBeforeItIsHeardOfStillPassesMembershipOn() {
    linux.fork(MEMBER, 30);
    linux.fork(30, 40);
    linux.exit(30, 256);
    linux.exit(MEMBER, 0);
    assertTold("fork 30 by 20", "fork 40 by 30", "exit 30 status 256", "exit 20 status 0");
  }

  @Test
  void aChildThatWasBornBeforeItsParentWasPlacedIsPlacedToo() throws ErrnoException {
    kernel.activate(HOLDER, HOLDER, 8);
    linux.fork(HOLDER, 30);
    linux.fork(30, 40);
    assertTold("fork 30 by 10", "fork 40 by 30");
    assertThat(linux.processesOf(8)).containsExactlyInAnyOrder(30, 40);
  }

  @Test
  void aCloneParentChildBelongsWithItsCreator() {
    linux.creators.put(30, MEMBER);
    linux.fork(HOLDER, 30);
    assertTold("fork 30 by 20");
  }

  @Test
  void aNewThreadIsToldWithItsCreator() {
    linux.creators.put(11, HOLDER);
    linux.startThread(HOLDER, 11);
    assertTold("thread 11 by 10");
  }

  @Test
  void manyBirthsWhoseCreatorIsNeverTracedHoldUpAPassOnlyBriefly() {
    IntStream.range(100, 200).forEach(tid -> linux.startThread(HOLDER, tid));
    long before = linux.now;
    assertTold();
    assertThat(Duration.ofNanos(linux.now - before))
        .isBetween(Duration.ofMillis(1), Duration.ofMillis(100));
  }

  @Test
  void aStrangerThatHasAMembersPidByTheTimeWeHearOfItIsNeitherKilledNorPlaced() {
    linux.fork(MEMBER, 30);
    linux.exit(30, 0);
    ScriptedLinux.ScriptedProcess stranger = linux.fork(1, 30);
    follower.signal(30, 9);

    assertTold("fork 30 by 20", "thread exit 30", "exit 30 status 0");
    assertThat(stranger.signals).isEmpty();
    assertThat(stranger.boundary).isZero();
  }

  @Test
  void norAreSuchStrangersWhenTheReportsOfTheReuseAreLost() {
    linux.fork(MEMBER, 30);
    linux.fork(30, 31);
    linux.end(30, 0);
    linux.end(31, 0);
    var strangers = List.of(linux.start(30, 1), linux.start(31, 30), linux.start(32, 30));
    linux.report(new Report.Lost());
    follower.signal(30, 9);
    follower.signal(31, 9);

    assertTold("fork 30 by 20", "fork 31 by 30", "exit 30", "exit 31", "lost");
    assertThat(strangers).allMatch(one -> one.signals.isEmpty() && one.boundary == 0);
  }

  @Test
  void childrenBornJustBeforeALossStayIfTheirParentOrTheirBoundaryVouchesForThem()
      throws ErrnoException {
    kernel.activate(HOLDER, HOLDER, 8);
    linux.fork(HOLDER, 30);
    linux.fork(MEMBER, 40);
    linux.fork(40, 41);
    linux.exit(40, 0);
    linux.report(new Report.Lost());
    assertTold("fork 30 by 10", "fork 40 by 20", "fork 41 by 40", "exit 40 status 0", "lost");
  }

  @Test
  void aStrayThatHasADeadMembersPidIsFound() {
    linux.fork(MEMBER, 30);
    linux.exit(30, 0);
    assertTold("fork 30 by 20", "exit 30 status 0");
    linux.start(30, MEMBER);
    linux.report(new Report.Lost());
    assertTold("lost", "stray 30 in 7");
  }

  @Test
  void aRecountOfManyStraysTakesSeveralPassesAndCallsNothingEmptyMeanwhile() {
    IntStream.range(100, 200).forEach(pid -> linux.start(pid, MEMBER));
    linux.end(MEMBER, 0);
    linux.report(new Report.Lost());
    linux.lookUpTime = Duration.ofMillis(10);
    follower.catchUp();
    List<String> told = new ArrayList<>(kernel.take());
    assertThat(told).hasSizeBetween(3, 30);

    IntStream.range(0, 20).forEach(pass -> follower.catchUp());
    told.addAll(kernel.take());
    assertThat(told).doesNotContain("empty 7").filteredOn(s -> s.startsWith("stray")).hasSize(100);
  }

  @Test
  void afterALossTheLivingAreFoundAndTheDeadAreTold() {
    linux.start(30, MEMBER);
    linux.start(40, 30);
    linux.end(30, 0);
    linux.end(MEMBER, 0);
    linux.report(new Report.Lost());
    assertTold("lost", "exit 20", "stray 40 in 7");

    linux.exit(40, 256);
    assertTold("thread exit 40", "exit 40 status 256", "empty 7");
  }

  @Test
  void afterALossTheChildrenOfAMemberThatHasLeftItsBoundaryAreFound() {
    linux.running.get(MEMBER).boundary = 0;
    linux.start(30, MEMBER);
    linux.start(40, 30);
    linux.report(new Report.Lost());
    assertTold("lost", "stray 30 in 7", "stray 40 in 7");
  }

  @Test
  void afterALossTheChildrenOfWhoeverHasADeadMembersPidAreLeftAlone() {
    linux.end(MEMBER, 0);
    linux.start(MEMBER, 1);
    linux.start(30, MEMBER);
    linux.report(new Report.Lost());
    assertTold("lost", "exit 20", "empty 7");
  }

  @Test
  void aMemberWithoutADescriptorEndsAlthoughAThreadsReportWasLost() {
    linux.hasDescriptors = false;
    linux.fork(MEMBER, 30);
    linux.startThread(30, 31);
    assertTold("fork 30 by 20");
    linux.running.get(30).threads.remove(31);
    linux.report(new Report.Lost());
    assertTold("lost");

    linux.exit(30, 0);
    assertTold("exit 30 status 0");
  }

  @Test
  void aLossThatComesToLightDuringACountIsMendedBeforeAnythingIsEmpty() {
    linux.start(30, MEMBER);
    linux.exit(MEMBER, 0);
    var reads = new AtomicInteger();
    linux.beforeEachRead =
        () -> {
          if (reads.incrementAndGet() == 2) {
            linux.report(new Report.Lost());
          }
        };
    assertTold("exit 20 status 0", "stray 30 in 7", "lost");
  }

  @Test
  void aPassEndsEvenIfReportsKeepBeingLostAndStraysKeepComing() {
    var next = new AtomicInteger(100);
    linux.beforeEachRead =
        () -> {
          assertThat(next.get()).as("the number of readings in one pass").isLessThan(300);
          linux.now += Duration.ofMillis(10).toNanos();
          linux.start(next.incrementAndGet(), MEMBER);
          linux.report(new Report.Lost());
        };
    linux.report(new Report.Lost());
    follower.catchUp();
    assertThat(kernel.take()).contains("lost").doesNotContain("empty 7");

    linux.beforeEachRead = () -> {};
    follower.catchUp();
    assertThat(kernel.take()).contains("stray " + next.get() + " in 7");
  }

  @Test
  void theNextDaemonFindsWhatWasBornMeanwhileButNotItself() {
    linux.start(30, MEMBER);
    linux.start(ScriptedLinux.DAEMON, MEMBER);
    linux.start(40, 1);
    linux.start(50, 40);
    linux.start(60, 30).boundary = 0;
    var next = new ProcessFollower(linux, linux);
    var nextKernel = new RecordingKernel(next);
    nextKernel.enrol(40, CONTRACT);
    next.survivors().orElseThrow().recover(Set.of(CONTRACT, 8));

    next.reportTo(nextKernel);

    assertThat(nextKernel.take())
        .containsExactlyInAnyOrder(
            "stray 20 in 7", "stray 30 in 7", "stray 50 in 7", "stray 60 in 7", "empty 8");
  }

  @Test
  void aChildWhoseForkBeganBeforeItsParentWasTracedIsFound() {
    linux.start(21, MEMBER);
    linux.report(new Report.MayHaveForked(MEMBER));
    assertTold("stray 21 in 7");
  }

  @Test
  void soIsAnOrphanThatPassesToASubreaperWhichHasBeenSearched() {
    linux.start(21, MEMBER);
    linux.report(new Report.MayHaveForked(MEMBER));
    int[] reads = {0};
    linux.beforeEachRead =
        () -> {
          if (++reads[0] == 2) {
            linux.end(21, 0);
            linux.start(22, MEMBER).boundary = 0;
          }
        };
    assertTold("stray 21 in 7", "exit 21", "stray 22 in 7");
  }

  @Test
  void aHolderThatHasGoneIsRefused() {
    assertThat(
            Assertions.catchThrowableOfType(ErrnoException.class, () -> follower.watchProcess(99))
                .errno())
        .isEqualTo(Errno.ESRCH);
  }
}
