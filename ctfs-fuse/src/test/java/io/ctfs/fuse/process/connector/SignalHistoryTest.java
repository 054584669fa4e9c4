package io.ctfs.fuse.process.connector;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.fuse.process.ProcessSource;
import io.ctfs.fuse.process.SignalOrigin;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the trace proves about a fatal signal. The victim is thread 20, born at second 10. */
class SignalHistoryTest {
  private static final long SECOND = 1_000_000_000;
  private static final String LOST = "CPU:1 [LOST 120 EVENTS]\n";

  private static String line(String command, int thread, String flags, int second, String event) {
    return "%16s-%-7d [001] %s %5d.000100: %s\n".formatted(command, thread, flags, second, event);
  }

  private static String by(int thread, int second, String event) {
    return line("sh", thread, "d..2.", second, event);
  }

  private static String signal(int number, int code) {
    return "signal_generate: sig=%d errno=0 code=%d comm=victim pid=20 grp=1 res=0"
        .formatted(number, code);
  }

  private static Optional<SignalOrigin> origin(int signal, int diedAt, String... lines) {
    var history = new SignalHistory();
    TraceRecord.parse(String.join("", lines)).forEach(history::add);
    return history.originOf(
        new ProcessSource.FatalSignal(
            signal, Set.of(20), 10 * SECOND, diedAt * SECOND + SECOND / 2));
  }

  @ParameterizedTest
  @ValueSource(ints = {0, -1, -6})
  void killSigqueueAndTgkillHaveASender(int code) {
    assertThat(origin(15, 11, by(30, 11, signal(15, code)))).contains(new SignalOrigin.Sent(30));
  }

  @ParameterizedTest
  @ValueSource(ints = {-2, -3, -4, -5, 1, 128})
  void timersQueuesIoAndTerminalsHaveNone(int code) {
    assertThat(origin(14, 11, by(30, 11, signal(14, code))))
        .contains(SignalOrigin.Raised.OTHERWISE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"d..2", "dN.1.", "d...2..", "dNL.311"})
  void theFlagsOfOldAndRealTimeKernelsAreRead(String flags) {
    String line = line("sh", 30, flags, 11, signal(15, 0));
    assertThat(TraceRecord.isKnownFormat(line)).isTrue();
    assertThat(origin(15, 11, line)).contains(new SignalOrigin.Sent(30));
  }

  @Test
  void aNewlineInACommandsNameIsNoUnknownFormat() {
    assertThat(TraceRecord.isKnownFormat(line("a\nb\n", 30, "d..2", 11, signal(15, 0)))).isTrue();
  }

  @Test
  void anUnknownFormatIsNoticed() {
    assertThat(TraceRecord.isKnownFormat("  sh-30  0d..2. 11000000us : " + signal(15, 0)))
        .isFalse();
  }

  @ParameterizedTest
  @ValueSource(strings = {"d.h2.", "d.s2.", "dNH2", "d..h2..", "dNLs211"})
  void aThreadThatWasOnlyInterruptedIsNoSender(String flags) {
    assertThat(origin(15, 11, line("sh", 30, flags, 11, signal(15, 0))))
        .contains(SignalOrigin.Raised.OTHERWISE);
  }

  @Test
  void aParentDeathSignalHasNoSenderButAKillJustBeforeAnExitHas() {
    String exit = by(30, 11, "sched_process_exit: comm=sh pid=30 prio=120");
    String term = by(30, 11, signal(15, 0));
    assertThat(origin(15, 11, exit, term)).contains(SignalOrigin.Raised.OTHERWISE);
    assertThat(origin(15, 11, term, exit)).contains(new SignalOrigin.Sent(30));
  }

  @Test
  void aThreadThatHasTakenOverTheIdOfAnExitedOneIsASender() {
    String exit = by(30, 11, "sched_process_exit: comm=sh pid=30 prio=120");
    assertThat(origin(15, 40, exit, by(30, 40, signal(15, 0)))).contains(new SignalOrigin.Sent(30));
  }

  @Test
  void aSigkillFromLinuxIsAnOomKillOnlyIfItsSenderMarkedTheVictim() {
    String kill = by(30, 11, signal(9, 128));
    assertThat(origin(9, 11, kill, by(30, 11, "mark_victim: pid=20 comm=x total-vm=1kB")))
        .contains(SignalOrigin.Raised.BY_OOM_KILLER);
    assertThat(origin(9, 11, kill, by(30, 11, "mark_victim: pid=20")))
        .contains(SignalOrigin.Raised.BY_OOM_KILLER);
    assertThat(origin(9, 11, kill)).contains(SignalOrigin.Raised.OTHERWISE);
    assertThat(origin(9, 11, kill, by(30, 11, "mark_victim: pid=21")))
        .contains(SignalOrigin.Raised.OTHERWISE);
    // Linux also marks a process that is already dying, when that one needs memory.
    assertThat(origin(9, 11, kill, by(20, 11, "mark_victim: pid=20")))
        .contains(SignalOrigin.Raised.OTHERWISE);
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 5})
  void aMachineChecksCodeCountsOnlyWithAMemoryFailureInTheSameThread(int code) {
    String bus = by(20, 15, signal(7, code));
    String failure =
        "memory_failure_event: pfn 0x1f00: recovery action for dirty LRU page: Recovered";
    assertThat(origin(7, 15, bus, by(20, 15, failure)))
        .contains(SignalOrigin.Raised.BY_MACHINE_CHECK);
    assertThat(origin(7, 15, bus)).contains(SignalOrigin.Raised.OTHERWISE);
    assertThat(origin(7, 15, bus, by(30, 15, failure))).contains(SignalOrigin.Raised.OTHERWISE);
    assertThat(origin(7, 15, by(20, 11, failure), bus)).contains(SignalOrigin.Raised.OTHERWISE);
  }

  @Test
  void theLastSignalCounts() {
    assertThat(origin(15, 12, by(30, 11, signal(15, 0)), by(20, 12, signal(15, -6))))
        .contains(new SignalOrigin.Sent(20));
  }

  @Test
  void aSignalToAnotherOwnerOfThePidProvesNothing() {
    assertThat(origin(15, 11, by(30, 9, signal(15, 0)))).isEmpty();
    assertThat(origin(15, 11, by(30, 12, signal(15, 0)))).isEmpty();
  }

  @Test
  void afterLostRecordsOnlyARecentSignalCounts() {
    String term = by(30, 11, signal(15, 0));
    assertThat(origin(15, 20, term, LOST)).isEmpty();
    assertThat(origin(15, 11, term, LOST)).contains(new SignalOrigin.Sent(30));
    assertThat(origin(15, 20, by(30, 10, signal(1, 0)), LOST, term))
        .contains(new SignalOrigin.Sent(30));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a\nb",
        "\n\n",
        "-40 [001] d..2.",
        " pid=21 grp=1 r",
        "\nCPU:1 [LOST 1 ",
        "a\rb\u0085"
      })
  void aCommandsNameNeitherHidesNorForgesASender(String name) {
    String trace = line(name, 30, "d..2.", 11, signal(15, 0).replace("victim", name));
    assertThat(origin(15, 20, trace, by(31, 12, signal(1, 0)))).contains(new SignalOrigin.Sent(30));
  }

  @Test
  void aFloodIsLeftOutOfTheTraceUntilItsTargetExitsAndProvesNothing() {
    var history = new SignalHistory();
    String usual = history.worthTracing().filter();
    List<TraceRecord> half =
        TraceRecord.parse(by(30, 11, signal(10, 0)).repeat(SignalFloods.FLOOD / 2));
    half.forEach(history::add);
    assertThat(history.worthTracing().filter()).isEqualTo(usual);
    half.forEach(history::add);
    half.forEach(history::add);
    assertThat(history.worthTracing().filter()).isEqualTo(usual + " && (pid != 20 || sig != 10)");

    TraceRecord.parse(by(20, 12, "sched_process_exit: comm=sh pid=20 prio=120"))
        .forEach(history::add);
    assertThat(history.worthTracing().filter()).isEqualTo(usual);
    assertThat(history.originOf(new ProcessSource.FatalSignal(10, Set.of(20), 0, 13 * SECOND)))
        .isEmpty();
  }

  @Test
  void aCgroupsPathForgesNoRecord() {
    String forged = by(40, 11, signal(15, 0)).strip();
    String move =
        "cgroup_attach_task: dst_root=0 dst_id=5 dst_level=1 dst_path=/"
            + forged
            + " pid=30 comm=\n";
    assertThat(TraceRecord.parse(by(30, 11, move)))
        .extracting(TraceRecord::thread)
        .containsExactly(30);
  }

  @Test
  void onlyTheOptionsThatDifferAndExistAreSet() {
    assertThat(
            TraceInstance.optionsToSet(
                List.of("nocontext-info", "irq-info", "record-tgid", "nohex")))
        .containsExactly("context-info", "norecord-tgid");
  }
}
