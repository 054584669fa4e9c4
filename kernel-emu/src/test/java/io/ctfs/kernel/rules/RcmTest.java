package io.ctfs.kernel.rules;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.MemoryStorage;
import io.ctfs.kernel.storage.PathEntry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** RCM's rounds, its file systems, and the protocol of its scripts. The scripts are simulated. */
class RcmTest extends Scenario {
  private static final String ROOT_DISK = "/fs@0/sd@0";
  private static final String DATA_DISK = "/fs@0/sd@1";

  /** What a script prints, and how it exits. */
  private record Reply(int status, String output) {}

  private final List<String> calls = new ArrayList<>();
  private final List<String> circumstances = new ArrayList<>();
  private final Map<String, Reply> replies = new HashMap<>();
  private final Map<String, Integer> scriptModes = new LinkedHashMap<>();

  private Setup setup;
  private final ScriptHost host =
      new ScriptHost() {
        @Override
        public List<Script> scan() {
          return scriptModes.entrySet().stream()
              .map(
                  script ->
                      new Script(
                          script.getKey(),
                          0,
                          0,
                          "1",
                          List.of(
                              new PathEntry(script.getKey(), 0, script.getValue()),
                              new PathEntry("folder", 0, 0755)),
                          Optional.empty()))
              .toList();
        }

        @Override
        public Ending run(Script script, Call call, Predicate<String> output) {
          String command = script.path() + " " + call.arguments().get(0);
          if (call.arguments().size() > 1) {
            circumstances.add(
                call.arguments().get(0)
                    + " "
                    + call.environment().get("RCM_ENV_RETIRE")
                    + " "
                    + call.environment().get("RCM_ENV_SURPRISE"));
            calls.add(
                command
                    + " "
                    + call.arguments().get(1)
                    + ("TRUE".equals(call.environment().get("RCM_ENV_FORCE")) ? " forced" : ""));
          }
          Reply reply = replies.getOrDefault(command, new Reply(2, ""));
          boolean allowed =
              Stream.of(reply.output().split("(?<=\n)", -1))
                  .filter(line -> !line.isEmpty())
                  .allMatch(output);
          return new Ending(allowed ? reply.status() : 137, false);
        }
      };

  @BeforeEach
  void bootWithFileSystems() {
    String devices =
        "[[device]]\npath = \"%s\"\nmount = \"/\"\n[[device]]\npath = \"%s\"\nmount = \"/export\"\nlink = \"dsk/data\""
                .formatted(ROOT_DISK, DATA_DISK)
            + "\n[[device]]\npath = \"/vhci/disk@0\"\npaths = [\"/fc@0\"]\nlink = \"multi\"";
    setup = Setup.USUAL.withExtra(devices);
    use(new KernelRig(setup, new MemoryStorage(), Runnable::run, host));
  }

  private void script(String name, String... resources) {
    scriptModes.put(name, 0755);
    replies.put(
        name + " scriptinfo", new Reply(0, "rcm_script_version=1\nrcm_script_func_info=test\n"));
    replies.put(
        name + " register",
        new Reply(
            0,
            Stream.of(resources)
                .map(resource -> "rcm_resource_name=" + resource + "\n")
                .collect(Collectors.joining())));
  }

  private String opens(String node) {
    return root.record("devices" + node + "/status").get("opens");
  }

  @Test
  void aCriticalFileSystemVetoesBeforeAnyContractIsDisturbed() {
    Holding holder = hold(ROOT_DISK);
    assertErrno("EBUSY", () -> change(ROOT_DISK, "retire"));
    assertErrno("EBUSY", () -> change(ROOT_DISK, "offline force"));
    assertThat(holder.events().drain()).containsExactly("degraded info");
    holder.device().write("still working");
  }

  @Test
  void anotherFileSystemLetsGoForARetireAndReturnsWithItsDevice() {
    assertErrno("EBUSY", () -> change(DATA_DISK, "offline"));
    change(DATA_DISK, "retire");
    assertThat(condition(DATA_DISK)).isEqualTo("offline retired,offline");
    change(DATA_DISK, "unretire");
    assertThat(opens(DATA_DISK)).isEqualTo("1");
    change(DATA_DISK, "offline force");
  }

  @Test
  void aFileSystemAsksItsDependentsAndIsMountedAgainIfTheRetireFails() {
    script("web", "/export");
    hold(DATA_DISK, "noneg on").device().close();
    assertErrno("EBUSY", () -> change(DATA_DISK, "retire"));
    assertThat(calls)
        .containsExactly(
            "web queryremove /export", "web preremove /export", "web undoremove /export");
    assertThat(opens(DATA_DISK)).isEqualTo("1");

    replies.put("web queryremove", new Reply(3, "rcm_failure_reason=it is serving\n"));
    assertErrno("EBUSY", () -> change(DATA_DISK, "offline force"));
    assertThat(calls).endsWith("web undoremove /export", "web queryremove /export forced");
    assertThat(log(root)).last().asString().endsWith("script web: it is serving");
  }

  @Test
  void eachMinorIsQueriedThenAskedAndAllAreToldInReverse() {
    String a = "/" + minor(disk);
    String b = "/" + minor(disk + ":b");
    String c = "/" + minor(otherDisk);
    script("s", c, b, a);
    change(bus, "retire");
    assertThat(calls)
        .containsExactly(
            "s queryremove " + a,
            "s preremove " + a,
            "s queryremove " + b,
            "s preremove " + b,
            "s queryremove " + c,
            "s preremove " + c,
            "s postremove " + c,
            "s postremove " + b,
            "s postremove " + a);
  }

  @Test
  void aScriptThatOnlyRegistersConsentsToAFenceAndIsToldOnce() {
    script("s", "/dev/dsk/data");
    root.open(minor(DATA_DISK), "r");
    change(DATA_DISK, "retire");
    rig.pass(Duration.ofHours(3));
    assertThat(condition(DATA_DISK)).contains("fenced");
    assertThat(calls)
        .containsExactly(
            "s queryremove /dev/dsk/data",
            "s preremove /dev/dsk/data",
            "s postremove /dev/dsk/data");
  }

  @Test
  void aScriptCanTellARetireFromAnOfflineAndFromARemovalAndHearsOfEachReturn() {
    script("s", "/" + minor(disk));
    change(disk, "retire\nunretire\noffline\nonline\nremove\ninsert");
    assertThat(circumstances)
        .containsExactly(
            "queryremove TRUE FALSE",
            "preremove TRUE FALSE",
            "postremove TRUE FALSE",
            "undoremove TRUE FALSE",
            "queryremove FALSE FALSE",
            "preremove FALSE FALSE",
            "postremove FALSE FALSE",
            "undoremove FALSE FALSE",
            "preremove FALSE TRUE",
            "postremove FALSE TRUE",
            "undoremove FALSE FALSE");
  }

  @Test
  void aRemovalIsToldToTheScriptsOfEveryMountPointWhateverTheyAnswer() {
    script("s", "/", "/export");
    replies.put("s preremove", new Reply(3, "rcm_failure_reason=no\n"));
    change("/fs@0", "remove\nwait");
    assertThat(calls)
        .containsExactlyInAnyOrder(
            "s preremove / forced",
            "s postremove /",
            "s preremove /export forced",
            "s postremove /export");
    change("/fs@0", "insert");
    assertThat(calls).hasSize(6).contains("s undoremove /", "s undoremove /export");
    assertThat(opens(ROOT_DISK)).isEqualTo("1");
  }

  @Test
  void aRepairIsToldAlsoIfAnEarlierRunRetiredTheDisk() {
    script("s", "/export");
    change(DATA_DISK, "retire");
    restart(setup);
    calls.clear();
    root.echo("fm/ctl", "repair " + DATA_DISK);
    assertThat(calls).containsExactly("s undoremove /export");
    assertThat(circumstances).endsWith("undoremove TRUE FALSE");
  }

  @Test
  void aScriptIsAskedAboutTheLastPathAndAboutADiskThatHasNone() {
    script("s", "/dev/multi");
    replies.put("s queryremove", new Reply(3, "rcm_failure_reason=no\n"));
    assertErrno("EBUSY", () -> change("/fc@0", "offline"));
    change("/fc@0", "remove");
    assertErrno("EBUSY", () -> change("/vhci/disk@0", "offline"));
    assertThat(calls)
        .extracting(call -> call.split(" ", -1)[1])
        .containsExactly("queryremove", "preremove", "postremove", "queryremove");
  }

  @ParameterizedTest
  @ValueSource(strings = {"retire", "offline"})
  void aCleanStopUndoesWhatAScriptHasLetGoOf(String command) {
    script("s", "/" + minor(disk));
    Holding silent = hold(disk);
    var change = start(disk, command);
    silent.proposal();
    ((KernelRig) rig).kernel().callOffChanges(() -> calls.add("all are told"));
    assertThat(calls).endsWith("s undoremove /" + minor(disk), "all are told");
    assertThat(change.join()).isEqualTo("ENODEV");
    assertThat(silent.events().drain()).isEmpty();
    assertErrno("ENODEV", () -> change(otherDisk, "retire"));
    assertThat(stored()).isEmpty();
  }

  @Test
  void aRefusalInTheRealRoundIsUndoneForAllWhoSawThatRound() {
    String resource = "/" + minor(disk);
    List.of("first", "second", "third").forEach(name -> script(name, resource));
    replies.put("second preremove", new Reply(1, "rcm_failure_reason=no\n"));
    assertErrno("EBUSY", () -> change(disk, "retire"));
    assertThat(calls)
        .filteredOn(call -> !call.contains("query"))
        .extracting(call -> call.replace(" " + resource, ""))
        .containsExactly(
            "first preremove", "second preremove", "second undoremove", "first undoremove");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          0   | rcm_log_debug=fine;        | ok
          3   | ""                         | gave no rcm_failure_reason
          0   | rcm_failure_reason=x;      | but gave a failure reason
          4   | ""                         | exited with 4
          139 | ""                         | exited with 139
          0   | ;                          | does not allow
          0   | hello;                     | printed 'hello'
          0   | rcm_resource_name=/x;      | does not allow
          0   | rcm_log_info=no newline    | does not allow
          """)
  void anyDepartureFromTheProtocolFailsTheCommand(int status, String output, String outcome) {
    script("s", "/" + minor(disk));
    replies.put("s queryremove", new Reply(status, output.replace(';', '\n')));
    assertErrno(outcome.equals("ok") ? "ok" : "EBUSY", () -> change(disk, "offline"));
    assertThat(log(root)).last().asString().contains(outcome.equals("ok") ? "is offline" : outcome);
  }

  @ParameterizedTest
  @CsvSource({"1, 100001, 100000 lines", "4000, 4200, 16 MiB"})
  void aScriptThatPrintsTooMuchFails(int width, int lines, String limit) {
    script("s", "/" + minor(disk));
    String line = "rcm_failure_reason=" + "x".repeat(width) + "\n";
    replies.put("s queryremove", new Reply(0, line.repeat(lines)));
    assertErrno("EBUSY", () -> change(disk, "offline"));
    assertThat(log(root)).last().asString().contains("it printed more than " + limit);
  }

  @Test
  void aScriptThatOthersCanWriteOrThatFailsScriptinfoIsNotRun() {
    script("open", "/" + minor(disk));
    scriptModes.put("open", 0775);
    script("mute", "/" + minor(disk));
    replies.remove("mute scriptinfo");
    change(disk, "offline");
    assertThat(calls).isEmpty();
    assertThat(log(root))
        .contains(
            "script open is refused: others can write to open; run 'chmod go-w' on it",
            "script mute is refused: scriptinfo exited with 2");
  }
}
