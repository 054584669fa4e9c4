package io.ctfs.fuse.process.ptrace;

import static io.ctfs.fuse.process.ptrace.FakeTask.Call.CLONE_THREAD;
import static io.ctfs.fuse.process.ptrace.FakeTask.Call.EXEC;
import static io.ctfs.fuse.process.ptrace.FakeTask.Call.EXIT;
import static io.ctfs.fuse.process.ptrace.FakeTask.Call.FORK;
import static io.ctfs.fuse.process.ptrace.FakeTask.Call.SPIN;
import static io.ctfs.fuse.process.ptrace.FakeTask.Call.VFORK;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.fuse.process.ptrace.FakeTask.Call;
import io.ctfs.fuse.process.ptrace.FakeTask.Step;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * The tracer's invariants, which {@link TracedWorld} and {@link CheckedReports} check at each step.
 */
class TracerTest {
  private static final List<Call> BIRTHS =
      List.of(FORK, VFORK, Call.CLONE_PROCESS, CLONE_THREAD, Call.CLONE_THREAD_LIKE_FORK);

  private static List<Step> does(Call... calls) {
    return Arrays.stream(calls).map(call -> new Step(call, List.of())).toList();
  }

  private static List<Step> makes(Call birth, Call... child) {
    return List.of(new Step(birth, does(child)));
  }

  private static void assertEveryChildRuns(Consumer<TracedWorld> scene) {
    EveryOrder.Ends ends = EveryOrder.of(scene);
    assertThat(ends.all()).isPositive();
    assertThat(ends.withAKill()).isZero();
  }

  private static void assertSomeChildrenAreKilled(Consumer<TracedWorld> scene) {
    EveryOrder.Ends ends = EveryOrder.of(scene);
    assertThat(ends.withAKill()).isPositive().isLessThan(ends.all());
  }

  static List<Arguments> birthsAndEndings() {
    List<Arguments> all = new ArrayList<>();
    for (Call birth : BIRTHS) {
      for (Call ending : List.of(EXIT, Call.EXIT_THREAD, EXEC)) {
        all.add(Arguments.of(birth, ending, true));
        all.add(Arguments.of(birth, ending, false));
      }
    }
    return all;
  }

  @ParameterizedTest
  @MethodSource("birthsAndEndings")
  void oneThreadMakesAChildWhileAnotherEndsAndAKillComes(Call birth, Call ending, boolean byFirst) {
    List<Step> maker = makes(birth);
    List<Step> ender = does(ending);
    assertEveryChildRuns(
        world -> {
          world.member(2, "A", byFirst ? maker : ender, byFirst ? ender : maker);
          world.killSometime(2);
        });
  }

  @ParameterizedTest
  @EnumSource(names = {"EXIT", "EXEC"})
  void twoThreadsMakeChildrenWhileAThirdEndsTheProcess(Call ending) {
    assertEveryChildRuns(world -> world.member(2, "A", makes(FORK), makes(VFORK), does(ending)));
  }

  @Test
  void aChildAndItsParentAreBothKilled() {
    assertEveryChildRuns(
        world -> {
          world.member(2, "A", makes(VFORK, EXEC, EXIT));
          world.killSometime(2);
          world.killSometime(21);
        });
  }

  @Test
  void aChildThatWasBornTracedIsKilledInItsOwnFork() {
    assertEveryChildRuns(
        world -> {
          world.member(2, "A", makes(FORK, FORK, EXIT));
          world.killSometime(21);
        });
  }

  @Test
  void aLivingProcessKeepsItsChildThoughAnotherIsKilledAndTimePasses() {
    assertEveryChildRuns(
        world -> {
          world.member(2, "A", makes(FORK));
          world.member(4, "B", does(SPIN));
          world.killSometime(4);
          world.stalls = 3;
        });
  }

  @Test
  void aThreadThatNeverStopsByItselfHoldsNoChildUp() {
    assertEveryChildRuns(
        world -> {
          world.member(2, "A", makes(FORK));
          world.member(4, "B", does(SPIN));
          world.killSometime(2);
        });
  }

  @Test
  void aChildThatCouldBelongToEitherOfTwoContractsJoinsNeither() {
    assertSomeChildrenAreKilled(
        world -> {
          world.member(2, "A", makes(FORK));
          world.member(4, "B", makes(FORK));
          world.killSometime(2);
          world.killSometime(4);
          world.stalls = 1;
        });
  }

  @Test
  void anExecIsNotTakenForAnotherContractsKill() {
    assertSomeChildrenAreKilled(
        world -> {
          world.member(2, "A", makes(FORK), does(EXEC));
          world.member(4, "B", does());
          world.killSometime(4);
          world.stalls = 1;
        });
  }

  private static void twoThreadedPrograms(TracedWorld world) {
    world.member(2, "A", List.of(new Step(EXEC, List.of()), new Step(CLONE_THREAD, List.of())));
    world.member(4, "B", List.of(new Step(EXEC, List.of()), new Step(CLONE_THREAD, List.of())));
    world.runUntilQuiet();
    world.linux.task(21).orElseThrow().program.addAll(makes(FORK));
    world.linux.task(2).orElseThrow().program.addAll(does(EXIT));
    world.linux.task(4).orElseThrow().program.addAll(does(EXIT));
  }

  @Test
  void threadedProgramsThatEndTogetherAreToldApartByTheirImages() {
    assertEveryChildRuns(TracerTest::twoThreadedPrograms);
    assertSomeChildrenAreKilled(
        world -> {
          world.linux.tellsImages = false;
          twoThreadedPrograms(world);
        });
  }

  @ParameterizedTest
  @EnumSource(names = {"EXIT", "EXEC"})
  void theChildOfAnAuthorJoinsTheNewContractWhenAnUntracedThreadEndsTheProcess(Call ending) {
    assertEveryChildRuns(
        world -> {
          world.thread(2, 2, "").program.addAll(does(ending));
          world.thread(2, 3, "").program.addAll(makes(FORK, EXEC));
          world.activate(3);
        });
  }

  @Test
  void anAuthorThatIsNoMemberIsLetGoAfterItsExec() {
    EveryOrder.of(
        world -> {
          world.thread(2, 2, "");
          world.thread(2, 3, "").program.addAll(does(FORK, EXEC));
          world.activate(3);
        },
        end -> assertThat(end.linux.tracedProcesses()).containsExactly(32));
  }

  @Test
  void aFirstThreadThatVanishesInAnUntracedThreadsExecLeavesNothingStopped() {
    assertEveryChildRuns(
        world -> {
          world.thread(2, 2, "").program.addAll(makes(FORK));
          world.thread(2, 3, "").program.addAll(does(EXEC));
          world.activate(2);
        });
  }

  @Test
  void aChildIsKilledIfItMattersWhichThreadOfOneProcessHasMadeIt() {
    assertSomeChildrenAreKilled(
        world -> {
          world.member(2, "A", makes(FORK), makes(FORK));
          world.activate(3);
          world.killSometime(2);
        });
  }

  @Test
  void aThreadIsReleasedOrKilledAtAnyMoment() {
    assertEveryChildRuns(
        world -> {
          world.thread(2, 2, "").program.addAll(does(FORK, EXEC));
          world.activate(2);
          world.killSometime(2);
          world.sometime("release", 2, () -> world.tracer.release(2));
        });
  }

  @Test
  void everyThreadOfAMemberIsTracedWheneverItIsSeized() {
    EveryOrder.of(
        world -> {
          world.thread(2, 2, "A").program.addAll(makes(CLONE_THREAD, CLONE_THREAD));
          world.sometime("seize", 2, () -> assertThat(world.tracer.seizeMember(2)).isTrue());
        },
        end -> assertThat(end.linux.tasks).hasSize(3).allMatch(task -> task.traced));
  }

  @Test
  void aMemberThatWasAwakeWhenItWasSeizedIsSearchedAgainAndOneThatSleptIsNotWoken() {
    var world = new TracedWorld();
    world.thread(2, 2, "A").program.addAll(does(SPIN));
    world.thread(4, 4, "A");
    world.tracer.seizeMember(2);
    world.tracer.seizeMember(4);
    world.runUntilQuiet();
    assertThat(world.reports.doubted).containsExactly(2);
  }
}
