package io.ctfs.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Device;
import io.ctfs.contract.Errno;
import io.ctfs.contract.ProcessContracts;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.contract.ProcessEventType;
import io.ctfs.contract.ProcessParameter;
import io.ctfs.contract.ProcessTemplate;
import io.ctfs.contract.StartedProcess;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Process contracts over unmodified programs, and ctrun, ctstat and ctwatch. */
@Timeout(90)
class RealProcessesIT {
  private static Mount mount;

  @BeforeEach
  void mountOnce() {
    Host.requireProcessContracts();
    if (mount == null) {
      mount = new Mount().start();
    }
  }

  @AfterEach
  void nothingOutlivesItsContract() {
    if (mount != null) {
      Child.until(() -> cgroupsOf(mount).isEmpty());
    }
  }

  @AfterAll
  static void unmount() {
    if (mount != null) {
      mount.close();
      mount = null;
    }
  }

  static List<String> cgroupsOf(Mount mount) throws Exception {
    String name =
        TextRecord.parse(Files.readString(mount.point.resolve("ctfs/status"))).get("instance");
    return Child.run(
            "find", "/sys/fs/cgroup", "-ignore_readdir_race", "-type", "d", "-name", name + "-*")
        .output()
        .lines()
        .toList();
  }

  private static ProcessContracts contracts() throws ContractException {
    return Ctfs.connect(mount.point).processContracts();
  }

  static int contractOf(Child ctrun) {
    ctrun.awaitOutput("created contract id");
    return Integer.parseInt(
        ctrun.output().replaceFirst("(?s).*?created contract id (\\d+).*", "$1"));
  }

  private static String withoutNumbers(String output) {
    return output
        .replaceAll("ctrun\\(\\d+\\): ", "")
        .replaceAll("(contract|id|process|pid:|ctid:) \\d+", "$1 N");
  }

  private static boolean isRunning(long pid) {
    return Files.exists(Path.of("/proc/" + pid + "/exe"));
  }

  @Test
  void latestNamesTheNewContractTwoThousandTimesOfTwoThousand() {
    assertThat(Child.ok(Host.PYTHON, "-Wignore", Host.script("forks.py"), mount.path(""), "latest"))
        .isEqualTo("2000 of 2000");
  }

  @Test
  void ctrunWaitsForADaemonThatDoubleForksUnlessItsLifetimeIsShorter() throws IOException {
    Path gate = mount.folder.resolve("gate");
    Child.ok("mkfifo", gate.toString());
    String daemon = "(setsid sh -c 'read x <$0' " + gate + " &) >/dev/null 2>&1; exit 3";
    for (var lifetime : Map.of("child", 3, "none", 0).entrySet()) {
      assertThat(mount.run("ctrun", "-l", lifetime.getKey(), "sh", "-c", daemon).status())
          .isEqualTo(lifetime.getValue());
      Files.writeString(gate, "\n");
    }
    try (Child ctrun = mount.launch("ctrun", "-V", "-i", "exit", "sh", "-c", daemon)) {
      ctrun.awaitOutput("wait status: 0x300 (exited, code 3)");
      assertThat(contracts().status(contractOf(ctrun)).members()).hasSize(1);
      assertThat(ctrun.isAlive()).isTrue();
      Files.writeString(gate, "\n");
      assertThat(ctrun.finish().status()).isEqualTo(3);
    }
  }

  @Test
  void killingCtrunUnderNoorphanLeavesNoSurvivorOfATreeThatKeepsForking() throws Exception {
    // At most 4 x 500 sleeps of 40 s, each of which leaves its session and its parent.
    String tree =
        "for a in 1 2 3 4; do (for i in $(seq 500); do (setsid sleep 40 &); done) & done; wait";
    try (Child bystander = Child.start("sleep", "40");
        Child ctrun = mount.launch("ctrun", "-v", "-o", "noorphan", "sh", "-c", tree);
        var events = contracts().events(contractOf(ctrun))) {
      Child.until(() -> contracts().status(contractOf(ctrun)).members().size() > 40);
      ctrun.signal("KILL");
      assertThat(events.poll(Duration.ofSeconds(30))).containsInstanceOf(ProcessEvent.Empty.class);
      // Every member has ctrun's output, so that ends only when the last of them has.
      ctrun.finish();
      assertThat(bystander.isAlive()).isTrue();
    }
  }

  @Test
  void membersBeyondTheDaemonsDescriptorsAreKilledAllTheSame() throws Exception {
    try (Mount small = new Mount();
        Child daemon =
            new Child(
                Map.of(),
                Stream.concat(Stream.of("prlimit", "--nofile=128"), Stream.of(small.command()))
                    .toList())) {
      daemon.awaitOutput("ctfs is mounted");
      try (Child ctrun =
          small.launch(
              "ctrun",
              "-v",
              "sh",
              "-c",
              "for i in $(seq 150); do sleep 50 & echo child $!; done; echo done; wait")) {
        ctrun.awaitOutput("done");
        Ctfs.connect(small.point).processContracts().signal(contractOf(ctrun), "KILL");
        assertThat(ctrun.finish().status()).isEqualTo(123);
        assertThat(RestartIT.childrenOf(ctrun)).hasSize(150).noneMatch(pid -> isRunning(pid));
      } finally {
        small.ok("ctfs", "unmount");
      }
    }
  }

  @Test
  void aFatalCoreKillsTheOtherMemberAndRestartsAsOftenAsAsked() {
    Child.Result result =
        mount.run(
            "ctrun",
            "-v",
            "-r",
            "2",
            "-f",
            "core",
            "sh",
            "-c",
            "ulimit -c 0; sleep 50 & kill -ABRT $$");
    String run =
        "created contract id N\nevent from contract N: process N dumped core\nfatal \"core\" event from contract N\nevent from contract N: contract empty";
    assertThat(withoutNumbers(result.output()))
        .isEqualTo(run + "\nfailure in contract N, restarting command\n" + run);
    assertThat(result.status()).isEqualTo(123);
  }

  @Test
  void onlyAnUnhandledSignalFromOutsideIsFatal() throws IOException {
    // A shell's child keeps its traps for a moment, and would swallow a signal that came then.
    String script =
        "sleep 50 & /bin/sh -c \"kill $!\"; wait; trap 'echo handled' TERM; sleep 50 & echo ready $$ $!; while :; do wait; done";
    try (Child ctrun = mount.launch("ctrun", "-V", "-f", "signal", "sh", "-c", script)) {
      ctrun.awaitOutput("ready");
      String[] pids = ctrun.output().replaceFirst("(?s).*ready (\\d+ \\d+).*", "$1").split(" ", -1);
      Child.ok("sh", "-c", "kill " + pids[0]);
      ctrun.awaitOutput("handled");
      Child.until(() -> Files.readString(Path.of("/proc", pids[1], "comm")).startsWith("sleep"));
      assertThat(ctrun.output()).doesNotContain("fatal");
      Child.ok("sh", "-c", "kill " + pids[1]);
      assertThat(withoutNumbers(ctrun.finish().output()))
          .contains(
              "received a fatal signal\n\tsignal: 15 (SIGTERM)\n\tsender pid: N\n\tsender ctid: N\nfatal \"signal\" event")
          .endsWith("contract empty");
    }
  }

  @Test
  void aDetachedChildOutlivesAKillOfItsParentsContractAndCgroupsDoNotNest() throws Exception {
    try (Child ctrun =
        mount.launch(
            "ctrun",
            "-v",
            "sh",
            "-c",
            "ctrun -l none sh -c 'echo detached $$; exec sleep 50 >/dev/null 2>&1'; exec sleep 50")) {
      ctrun.awaitOutput("detached");
      long detached = Long.parseLong(ctrun.output().replaceFirst("(?s).*detached (\\d+).*", "$1"));
      int own = contracts().of(detached);
      assertThat(cgroupsOf(mount).stream().map(path -> Path.of(path).getParent()))
          .hasSize(2)
          .containsOnly(Path.of(cgroupsOf(mount).get(0)).getParent());
      contracts().signal(contractOf(ctrun), "KILL");
      assertThat(ctrun.finish().status()).isEqualTo(123);
      assertThat(isRunning(detached)).isTrue();
      contracts().signal(own, "KILL");
    }
  }

  @Test
  void ctstatAndCtwatchShowBothTypes() throws Exception {
    Ctfs ctfs = Ctfs.connect(mount.point);
    try (Child watch = mount.launch("ctwatch", "-v", "-r");
        Child json = mount.launch("ctwatch", "--json", "-f", "process");
        var devices = ctfs.deviceContracts().template();
        var widget = devices.open("dev/widget", Device.Access.READ);
        var template = contracts().template()) {
      watch.awaitOutput("CTID    EVID    CRIT ACK CTTYPE   SUMMARY");
      template
          .cookie(42)
          .parameters(Set.of(ProcessParameter.REGENT, ProcessParameter.NOORPHAN))
          .informative(Set.of(ProcessEventType.EXIT, ProcessEventType.CORE))
          .aux("a\033b");
      try (StartedProcess sleep = template.start(new ProcessBuilder("sleep", "50"))) {
        int id = sleep.contract().id();
        long self = ProcessHandle.current().pid();
        assertThat(mount.ok("ctstat", "-v", "-i", "" + id, "-t", "device").replaceAll(" +\n", "\n"))
            .startsWith("CTID    ZONEID  TYPE    STATE   HOLDER  EVENTS  QTIME   NTIME\n")
            .contains(
                "%-7d 0       device  owned   %-7d 0       -       -\n\tcookie:    0\n\tdevice:    /pci@0/widget@6:widget\n\tdev_state: online\n"
                    .formatted(widget.contract().id(), self),
                "\tcookie:                0x2a\n\tinformative event set: core exit\n\tcritical event set:    hwerr empty\n\tfatal event set:       hwerr\n",
                "\tparameter set:         noorphan regent\n\tmember processes:      "
                    + sleep.process().pid()
                    + "\n",
                "\taux:                   a\\u001bb");
        assertThat(mount.ok("ctstat", "--json", "-i", "" + id))
            .contains("\"members\":[" + sleep.process().pid() + "]", "\"cookie\":42");

        ctfs.node(Mount.WIDGET).degrade();
        sleep.contract().signal("TERM");
        watch.awaitOutput("info no  device   device /pci@0/widget@6:widget degrading");
        watch.awaitOutput(
            "info no  process  process "
                + sleep.process().pid()
                + " exited\n\twait status: 0xf (signal 15 (SIGTERM))");
        json.awaitOutput(
            "\"cttype\":\"process\",\"flags\":[],\"type\":\"empty\",\"pid\":"
                + sleep.process().pid());
      }
    }
    assertThat(mount.run("ctwatch", "0"))
        .isEqualTo(new Child.Result(1, "ctwatch: invalid contract type: 0"));
    assertThat(mount.run("ctstat", "-i", "x").status()).isEqualTo(2);
  }

  @Test
  void theRestarterAdoptsItsServiceAfterItsOwnRestart() throws IOException {
    String classPath = Host.DIST + "/lib/*:" + Host.PROJECT + "/examples/target/examples.jar";
    try (Child ctrun =
        mount.launch(
            "ctrun",
            "-v",
            "-r",
            "0",
            "-t",
            "-f",
            "signal",
            "-o",
            "regent,noorphan",
            Host.JAVA,
            "-cp",
            classPath,
            "io.ctfs.examples.Restarter",
            "exec sleep 50")) {
      ctrun.awaitOutput("started 'exec sleep 50'");
      int service =
          Integer.parseInt(ctrun.output().replaceFirst("(?s).* in contract (\\d+).*", "$1"));
      List<Integer> members = contracts().status(service).members();
      contracts().signal(contractOf(ctrun), "KILL");
      ctrun.awaitOutput("adopted 'exec sleep 50' in contract " + service);
      assertThat(contracts().status(service).members()).isEqualTo(members);
      contracts().signal(service, "TERM");
      Child.until(() -> ctrun.output().split("started 'exec", -1).length == 3);
      ctrun.signal("KILL");
      ctrun.finish();
    }
  }

  @Test
  void afterLostEventsEmptyComesOnceAndNotEarlyAndNobodyEscapesTheKill() throws Exception {
    try (Mount small =
        new Mount().startWith(Map.of("CTFS_JAVA_OPTIONS", "-Dctfs.eventBuffer=8192"))) {
      ProcessContracts contracts = Ctfs.connect(small.point).processContracts();
      // The script stops the daemon itself: this JVM could start no process while its files' daemon
      // is stopped.
      String script =
          "read x; kill -STOP $0; trap 'kill -CONT $0' EXIT; for i in $(seq 300); do /bin/true; done; for i in 1 2 3; do (setsid sleep 50 >/dev/null & echo $!); done";
      try (var template = contracts.template();
          var started =
              startDespiteLosses(template, "sh", "-c", script, "" + small.daemon().pid());
          var events = started.contract().events()) {
        started.process().getOutputStream().close();
        List<Integer> daemons =
            started.process().inputReader(UTF_8).lines().map(Integer::valueOf).toList();
        started.process().waitFor();
        assertThat(started.contract().status().members())
            .containsExactlyInAnyOrderElementsOf(daemons);
        assertThat(events.poll()).isEmpty();
        small.daemon().awaitOutput("Linux has dropped process events");

        started.contract().signal("KILL");
        assertThat(events.take()).isInstanceOf(ProcessEvent.Empty.class);
        assertThat(daemons).noneMatch(pid -> isRunning(pid));
        assertThat(events.poll()).isEmpty();
        assertThat(cgroupsOf(small)).isEmpty();
      }
    }
  }

  /** On a busy host, others' forks overflow a small buffer too, and a start may then be refused. */
  private static StartedProcess startDespiteLosses(ProcessTemplate template, String... command) {
    return await()
        .pollInSameThread()
        .atMost(Child.PATIENCE)
        .ignoreExceptionsMatching(
            e -> e instanceof ContractException refusal && refusal.errno() == Errno.EAGAIN)
        .until(() -> template.start(new ProcessBuilder(command)), Objects::nonNull);
  }
}
