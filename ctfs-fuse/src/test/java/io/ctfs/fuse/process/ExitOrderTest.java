package io.ctfs.fuse.process;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ThreadId;
import java.time.Duration;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** When a member has ended, and with what status, in each order in which Linux can tell it. */
class ExitOrderTest extends FollowerScenario {
  private void startThread(int tid) {
    linux.startThread(MEMBER, tid);
    assertTold();
  }

  @Test
  void aProcessEndsWithItsLastThreadAndNotItsFirst() {
    startThread(21);
    linux.report(linux.exited(MEMBER, MEMBER, 0));
    assertTold("thread exit 20");

    linux.end(MEMBER, 256);
    linux.report(linux.exited(MEMBER, 21, 256));
    assertTold("exit 20 status 256", "empty 7");
    assertThat(linux.removedBoundaries).containsExactly(CONTRACT);
  }

  @ParameterizedTest
  @ValueSource(ints = {3 << 8, 9, 11 | 0x80})
  void aThreadThatWasAlreadyLeavingDoesNotOverwriteTheStatus(int status) {
    startThread(21);
    linux.end(MEMBER, status);
    linux.report(linux.exited(MEMBER, 21, status), linux.exited(MEMBER, MEMBER, 0));
    assertTold("thread exit 21", "exit 20 status " + status, "empty 7");
  }

  @Test
  void aMemberThatIsKilledInAForkEndsOnlyAfterItsChildHasJoined() {
    linux.tellsStatuses = true;
    linux.owed.add(MEMBER);
    linux.end(MEMBER, 9);
    assertTold();
    linux.now += Duration.ofHours(1).toNanos();
    assertTold();

    linux.fork(MEMBER, 21);
    linux.report(linux.exited(MEMBER, MEMBER, 9));
    linux.owed.clear();
    assertTold("fork 21 by 20", "exit 20 status 9");
  }

  @Test
  void anAuthorThatIsKilledInAForkKeepsItsTemplateUntilItsChildIsReported() {
    linux.owed.add(HOLDER);
    linux.end(HOLDER, 9);
    linux.exitedThreads.add(new ThreadId(HOLDER, HOLDER));
    assertTold();

    linux.fork(HOLDER, 21);
    linux.report(linux.exited(HOLDER, HOLDER, 9));
    linux.owed.clear();
    assertTold("fork 21 by 10", "thread exit 10", "exit 10");
  }

  @Test
  void aChildThatHadGoneBeforeItsBirthWasReadEndsThoughItsExitIsNeverReported() {
    linux.fork(MEMBER, 21);
    linux.end(21, 0);
    assertTold("fork 21 by 20");

    linux.now += Duration.ofSeconds(10).toNanos();
    assertTold("exit 21");
  }

  @Test
  void aMemberThatWasLetGoToDieOfItsFaultHasThatStatusWhereLinuxTellsNone() {
    linux.report(new Report.Dying(MEMBER, 11, Optional.of(SignalOrigin.Raised.OTHERWISE)));
    linux.end(MEMBER, 11);
    assertTold("exit 20 status 11 UNSENT", "empty 7");
  }

  @Test
  void whereThreadsDisagreeLinuxIsAsked() {
    linux.tellsStatuses = true;
    startThread(21);
    linux.end(MEMBER, 0);
    linux.report(linux.exited(MEMBER, 21, 5 << 8), linux.exited(MEMBER, MEMBER, 0));
    assertTold("thread exit 21", "exit 20 status 0", "empty 7");
  }

  @Test
  void aThreadThatSeccompHasEndedDoesNotGiveTheStatus() {
    startThread(21);
    linux.report(linux.exited(MEMBER, 21, 31));
    linux.exit(MEMBER, 0);
    assertTold("thread exit 21", "exit 20 status 0", "empty 7");
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 21})
  void theLateReportOfAThreadThatAnExecHasEndedIsNotTheProcesssExit(int reportedAs) {
    startThread(21);
    linux.end(MEMBER, 4 << 8);
    linux.report(
        new Report.Executed(MEMBER, false),
        linux.exited(MEMBER, reportedAs, 0),
        linux.exited(MEMBER, MEMBER, 4 << 8));
    assertTold("exec 20", "exit 20 status 1024", "empty 7");
  }

  @Test
  void thatReportCanEvenComeAfterTheProcesssOwn() {
    startThread(21);
    linux.end(MEMBER, 4 << 8);
    linux.report(
        new Report.Executed(MEMBER, false),
        linux.exited(MEMBER, MEMBER, 4 << 8),
        linux.exited(MEMBER, 21, 0));
    assertTold("exec 20", "exit 20 status 1024", "empty 7");
  }

  @Test
  void aReportThatComesAfterWaitHasReturnedIsWaitedFor() {
    linux.end(MEMBER, 256);
    linux.late.add(linux.exited(MEMBER, MEMBER, 256));
    assertTold("exit 20 status 256", "empty 7");
  }

  @Test
  void itIsNotWaitedForWhereLinuxTellsTheStatus() {
    linux.tellsStatuses = true;
    linux.end(MEMBER, 256);
    long before = linux.now;
    assertTold("exit 20 status 256", "empty 7");
    assertThat(linux.now).isEqualTo(before);

    linux.report(linux.exited(MEMBER, MEMBER, 256));
    assertTold();
  }

  @Test
  void aMemberThatIsKeptFromReportingHoldsUpOnePassBriefly() {
    linux.end(MEMBER, 256);
    long before = linux.now;
    assertTold();
    assertTold();
    assertTold();
    assertThat(Duration.ofNanos(linux.now - before)).isLessThan(Duration.ofMillis(250));

    linux.report(linux.exited(MEMBER, MEMBER, 256));
    assertTold("exit 20 status 256", "empty 7");
  }

  @Test
  void aReportThatNeverComesGivesAnExitWithoutAStatus() {
    linux.end(MEMBER, 256);
    assertTold();
    linux.now += Duration.ofMinutes(1).toNanos();
    assertTold("exit 20", "empty 7");
  }

  @Test
  void aMemberForWhichThereIsNoDescriptorEndsWithItsReport() {
    linux.hasDescriptors = false;
    ScriptedLinux.ScriptedProcess child = linux.fork(MEMBER, 30);
    assertTold("fork 30 by 20");
    follower.signal(30, 15);
    follower.carryOutOrders();
    assertThat(child.signals).containsExactly(15);

    linux.exit(30, 15);
    assertTold("exit 30 status 15");
  }

  @Test
  void theSourceIsSwitchedOffWhenTheLastProcessHasGone() {
    linux.exit(MEMBER, 0);
    assertTold("exit 20 status 0", "empty 7");
    assertThat(linux.listening).isTrue();
    linux.end(HOLDER, 0);
    assertTold("exit 10");
    assertThat(linux.listening).isFalse();
  }

  @Test
  void aSenderThatHasDiedFirstIsStillKnownWithItsContract() {
    linux.fork(MEMBER, 30);
    linux.startThread(30, 31);
    linux.end(30, 0);
    linux.report(linux.exited(30, 31, 0), linux.exited(30, 30, 0));
    linux.origins.put(MEMBER, new SignalOrigin.Sent(31));
    linux.exit(MEMBER, 15);
    assertTold(
        "fork 30 by 20",
        "thread exit 31",
        "exit 30 status 0",
        "exit 20 status 15 SENT by 30 in 7",
        "empty 7");
  }

  @Test
  void aSenderThatHasTakenOverAMembersPidIsAnOutsider() {
    linux.fork(MEMBER, 30);
    linux.exit(30, 0);
    assertTold("fork 30 by 20", "exit 30 status 0");
    linux.fork(1, 30);
    linux.origins.put(MEMBER, new SignalOrigin.Sent(30));
    linux.exit(MEMBER, 15);
    assertTold("exit 20 status 15 SENT by 30 in 1", "empty 7");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void soIsOneOfWhichNoReportHasTold(boolean stillRuns) {
    linux.fork(MEMBER, 30);
    assertTold("fork 30 by 20");
    if (stillRuns) {
      linux.fork(MEMBER, 40);
    }
    linux.exit(30, 0);
    follower.catchUp();
    if (stillRuns) {
      linux.start(30, 1);
    } else {
      linux.fork(MEMBER, 40);
    }
    follower.catchUp();
    kernel.take();

    linux.origins.put(40, new SignalOrigin.Sent(30));
    linux.exit(40, 15);
    assertTold("exit 40 status 15 SENT by 30 in 1");
  }

  @Test
  void aSignalToAnyThreadCountsAndTheDaemonsOwnHasNoSender() {
    startThread(21);
    linux.fork(MEMBER, 30);
    linux.origins.put(30, new SignalOrigin.Sent(ScriptedLinux.DAEMON));
    linux.exit(30, 9);
    linux.origins.put(21, SignalOrigin.Raised.BY_OOM_KILLER);
    linux.report(linux.exited(MEMBER, 21, 9));
    linux.exit(MEMBER, 9);
    assertTold(
        "fork 30 by 20",
        "exit 30 status 9",
        "thread exit 21",
        "exit 20 status 9 OUT_OF_MEMORY",
        "empty 7");
  }
}
