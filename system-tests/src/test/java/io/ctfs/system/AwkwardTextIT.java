package io.ctfs.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.rules.Fd;
import io.ctfs.kernel.rules.Refused;
import io.ctfs.kernel.rules.Task;
import io.ctfs.kernel.text.Percent;
import java.io.IOException;
import java.net.URISyntaxException;
import java.net.URLDecoder;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Whatever text users give, it forges no record, line, escape or diagram, and runs nothing. */
class AwkwardTextIT {
  /** Every kind of trouble that is still Unicode. Wherever it starts a line, that is "FORGED". */
  private static final String TEXT =
      "<\nFORGED id=0\rFORGED\u2028FORGED\u0085\033[2J\u009b\u202e\t"
          + "'\"\\ $(echo ran) `echo ran`;K->>K: %%{init}%% #59; <b>é>";

  /** The same as a person must see it. */
  private static final String SHOWN =
      "<\\u000aFORGED id=0\\u000dFORGED\\u2028FORGED\\u0085\\u001b[2J\\u009b\\u202e\\u0009"
          + "'\"\\ $(echo ran) `echo ran`;K->>K: %%{init}%% #59; <b>é>";

  /** Its bytes, one to a character, and then some that are not UTF-8. */
  private static final String BYTES = new String(TEXT.getBytes(UTF_8), ISO_8859_1) + "\377\300\212";

  private static final String ENCODED =
      HexFormat.of().withPrefix("%").formatHex(BYTES.getBytes(ISO_8859_1));

  /** For a process, which has 15 bytes, and for files. */
  private static final String NAME = "a\nFORGED\r\033c`$(;";

  private static final String NAME_SHOWN = "a\\u000aFORGED\\u000d\\u001bc`$(;";

  private static final String SCRIPT =
      """
      #!/bin/sh
      text=$(cat "${0%/*}/../text")
      line=$(printf %s "$text" | tr -d '\\n')
      case $1 in
      scriptinfo) printf 'rcm_script_version=1\\nrcm_script_func_info=%s\\n' "$line" ;;
      register) echo rcm_resource_name=/dev/dsk/c0t1d0s0 ;;
      queryremove)
          printf '%s\\n' "$text" >&2
          printf 'rcm_log_err=%s\\nrcm_failure_reason=%s\\n' "$line" "$line"
          exit 3
          ;;
      esac
      """;

  /** A script's reason cannot hold a newline. */
  private static final String SCRIPT_SHOWN = SHOWN.replace("\\u000a", "");

  private static Mount mount;
  private static Troupe troupe;
  private static ProcessHandle daemon;
  private static Path cgroup;
  private static Task root;
  private static Task user;
  private static Task member;
  private static Fd faultEvents;
  private static String contract;

  @BeforeAll
  static void putItEverywhere() throws IOException, URISyntaxException {
    Host.requireProcessContracts();
    mount = new Mount();
    mountAtAnAwkwardPlace();
    troupe = new Troupe(mount);
    root = troupe.spawn(0);
    daemon = ProcessHandle.of(Long.parseLong(root.record("ctfs/status").get("pid"))).orElseThrow();
    faultEvents = root.open("fm/events", "rn");

    Task process = troupe.spawn(61001);
    Puppet.call(process, "name", NAME);
    cgroup =
        Path.of(Child.ok("findmnt", "-nf", "-t", "cgroup2", "-o", "TARGET"))
            .resolve(mount.folder.getFileName())
            .resolve("..\r");
    Files.writeString(Files.createDirectories(cgroup).resolve("cgroup.procs"), "" + process.pid());
    // Linux escapes the name of a first thread's process, and gives any other the name as it is.
    user = process.thread();
    user.echo("contract/process/template", "fmri " + ENCODED + "\naux " + ENCODED + "\nactivate");
    member = user.fork();
    contract = user.record("contract/process/latest").get("id");
    user.echo("contract/device/template", "activate");
    user.open("dev/dsk/c0t0d0s0", "r");
    assertThatThrownBy(() -> user.echo("proc/ctl", "signal " + ENCODED + " 0"))
        .hasMessage("EINVAL");

    root.echo(
        "fm/ctl",
        "ereport ereport.io.x /bus@0/sd@0 PATH=/x IFS=x seq=0 class=FORGED note=" + ENCODED);
    for (int disk = 0; disk < 3; disk++) {
      root.echo("fm/ctl", "fault fault.io.x /bus@0/sd@" + disk);
      root.echo("devices/ctl", "wait /bus@0/sd@" + disk);
    }
  }

  /** Disk 0 is for a silent holder, 1 for a script, 2 for a driver and 3 for a file system. */
  private static void mountAtAnAwkwardPlace() throws IOException, URISyntaxException {
    Files.write(mount.folder.resolve("text"), BYTES.getBytes(ISO_8859_1));
    Path scripts = Files.createDirectory(mount.folder.resolve("scripts"));
    Path script = Files.writeString(scripts.resolve(NAME), SCRIPT);
    for (Path guarded : List.of(scripts, script)) {
      Files.setPosixFilePermissions(guarded, PosixFilePermissions.fromString("rwxr-xr-x"));
    }
    // The project may be another user's, and then root would refuse a driver in it.
    Path classes = mount.folder.resolve("classes");
    var built = TalkativeDriver.class.getProtectionDomain().getCodeSource().getLocation();
    Child.ok("cp", "-r", Path.of(built.toURI()).toString(), classes.toString());
    String machine =
        """
        device = [
          { path = "/bus@0/sd@0", link = "dsk/c0t0d0s0", mode = "0666" },
          { path = "/bus@0/sd@1", link = "dsk/c0t1d0s0" },
          { path = "/bus@0/sd@2", link = "dsk/c0t2d0s0" },
          { path = "/bus@0/sd@3", link = "dsk/c0t3d0s0", mount = "/FORGED\\u001bc`$(;" },
          { path = "/pseudo/talk@0", class = "%2$s", jar = "%3$s", properties = { below = "/dev/dsk/c0t2d0s0", reason = "%1$s" } },
        ]
        grant = [{ user = 61001, privileges = ["contract_identity"] }]
        """
            .formatted(
                TEXT.chars().mapToObj("\\u%04x"::formatted).collect(Collectors.joining()),
                TalkativeDriver.class.getName(),
                classes);
    // No command stores such a path, but the first release did.
    Files.setPosixFilePermissions(
        Files.createDirectory(mount.state), PosixFilePermissions.fromString("rwx------"));
    Files.writeString(
        mount.state.resolve("retire_store"),
        "format=retire_store version=1\npath=/" + Percent.encode(TEXT.replace(":", "")) + "\n");
    Files.createSymbolicLink(mount.point, Files.createDirectory(mount.folder.resolve(NAME)));
    Child.ok(
        mount.command(
            "--daemon",
            "--ack-timeout=50ms",
            "--rcm-scripts=" + scripts,
            "--config=" + mount.machineFile(machine)));
  }

  @AfterAll
  static void unmount() throws IOException {
    try (Mount mounted = mount;
        Troupe cast = troupe) {
      if (daemon != null) {
        troupe.killAll();
        mount.ok("ctfs", "unmount");
      }
    } finally {
      if (daemon != null) {
        daemon.destroy();
      }
      if (cgroup != null) {
        Child.until(() -> cgroup.toFile().delete() || !Files.exists(cgroup));
        Files.deleteIfExists(cgroup.getParent());
      }
    }
  }

  @Test
  void everyRecordIsPlainAssignmentsThatEvalOnlyMakes() throws IOException {
    Map<String, String> texts = new TreeMap<>(Map.of("fm/events", readAll(faultEvents)));
    Path top = mount.point.toRealPath();
    try (Stream<Path> tree = Files.walk(top)) {
      for (Path path :
          tree.filter(p -> Files.isRegularFile(p, LinkOption.NOFOLLOW_LINKS)).toList()) {
        String file = top.relativize(path).toString();
        if (!file.matches(".*(ctl|:a)|fm/events")) {
          Task reader = file.matches(".*(latest|pbundle)") ? user : root;
          try (Fd opened = reader.open(file, "rn")) {
            if (file.matches(".*(events|bundle)")) {
              opened.call("reset");
            }
            texts.put(file, readAll(opened));
          }
        }
      }
    }
    for (String stored : List.of("retire_store", "cases", "process_contracts")) {
      texts.put(stored, Files.readString(mount.state.resolve(stored)));
    }
    assertThat(texts.entrySet().stream().filter(text -> text.getValue().contains("FORGED")))
        .extracting(Map.Entry::getKey)
        .contains(
            "contract/process/" + contract + "/status",
            "contract/process/latest",
            "ctfs/log",
            "ctfs/logtail",
            "ctfs/minors",
            "fm/errlog",
            "fm/events",
            "fm/why",
            "retire_store");
    String all = String.join("", texts.values());
    assertThat(all.split("[ \n]", -1))
        .filteredOn(pair -> !pair.isEmpty())
        .allMatch(pair -> pair.matches("[a-z_]+=[A-Za-z0-9_@+:,./%-]*"));
    assertThat(texts.get("fm/errlog")).containsOnlyOnce("seq=").containsOnlyOnce("class=");

    String records = mount.file("records", all + texts.get("contract/process/latest"));
    for (String shell : List.of("bash", "dash")) {
      String said =
          Child.ok(
              shell,
              "-ec",
              """
              BEFORE=$PATH$IFS
              while read -r LINE; do eval "$LINE"; done <"$0"
              [ "$PATH$IFS" = "$BEFORE" ]
              echo "$aux $fmri $creator"
              """,
              records);
      assertThat(URLDecoder.decode(said, ISO_8859_1)).isEqualTo(BYTES + " " + BYTES + " " + NAME);
    }
  }

  private static String readAll(Fd file) {
    var all = new StringBuilder();
    try {
      for (String part = file.read(4096); !part.isEmpty(); part = file.read(4096)) {
        all.append(part);
      }
    } catch (Refused end) {
      assertThat(end).hasMessage("EAGAIN");
    }
    return all.toString();
  }

  @Test
  void namesThatHaveAFormRefuseIt() {
    Map.of(
            "insert " + ENCODED,
            "devices/bus@0/sd@3/ctl",
            "retire /" + ENCODED,
            "devices/ctl",
            "fault fault.io." + ENCODED + " /bus@0/sd@3",
            "fm/ctl",
            "ereport ereport.io." + ENCODED + " /bus@0/sd@3",
            "fm/ctl",
            "ereport ereport.io.x /bus@0/sd@3 " + ENCODED + "=1",
            "fm/ctl")
        .forEach(
            (command, file) ->
                assertThatThrownBy(() -> root.echo(file, command)).hasMessage("EINVAL"));
  }

  @Test
  void aRefusalShowsTheProcessThatItNamesSafely() {
    try (Fd ctl = user.open("contract/process/" + contract + "/ctl", "w")) {
      Task child = user.fork();
      assertThat(URLDecoder.decode(Puppet.call(child, "why", ctl.number(), "abandon"), UTF_8))
          .contains("belongs to " + NAME_SHOWN);
    }
  }

  @Test
  void aContractStaysInsideACgroupWhoseNameLooksLikeItsParent() throws IOException {
    assertThat(Files.readString(Path.of("/proc/" + member.pid() + "/cgroup")))
        .contains(mount.folder.getFileName() + "/..\r/ctfs-");
  }

  /** A command line, in which $TEXT has the bytes, and what its output must hold. */
  private record Run(String command, List<String> expected) {
    Run(String command, String... expected) {
      this(command, List.of(expected));
    }

    Child start() {
      return new Child(
          Map.of(
              "CTFS_MOUNT", "" + mount.point, "PATH", Host.DIST + "/bin:" + System.getenv("PATH")),
          List.of("sh", "-c", "TEXT=$(cat \"$0\"); " + command, mount.folder + "/text"));
    }
  }

  /** Runs them side by side, and returns what each printed. */
  private static List<String> outputs(Run... runs) {
    List<Child> children = Stream.of(runs).map(Run::start).toList();
    try {
      List<String> outputs = new ArrayList<>();
      for (Run run : runs) {
        String output = children.get(outputs.size()).finish().output();
        assertThat(output).as(run.command()).contains(run.expected());
        assertHarmless(output);
        outputs.add(output);
      }
      return outputs;
    } finally {
      children.forEach(Child::close);
    }
  }

  private static void assertHarmless(String output) {
    assertThat(output)
        .doesNotContainPattern("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}&&[^\n\t]]")
        .doesNotContainPattern("(?m)^\\s*FORGED")
        .doesNotContain("Exception", "internal error");
  }

  @Test
  void theCommandsShowItOnOneLine() {
    outputs(
        new Run(
            "ctstat -v",
            "aux:                   " + SHOWN + "\\udcff\\udcc0\\udc8a",
            "service fmri:          " + SHOWN,
            "creator:               " + NAME_SHOWN),
        new Run(
            "ctfs log",
            "of " + NAME_SHOWN,
            "/scripts/" + NAME_SHOWN + ": " + SCRIPT_SHOWN,
            "vetoes: " + SHOWN,
            "'" + SHOWN),
        new Run("fmadm faulty -v", "still open in " + NAME_SHOWN, SCRIPT_SHOWN, SHOWN),
        new Run(
            "fmdump -eV",
            "\tnote = " + SHOWN,
            "\tclass = ereport.io.x",
            "\tpayload:class = FORGED"));
    // The first two start new attempts, whose account replaces the one that fmadm has read.
    outputs(
        new Run("cfgadm -c unconfigure c0t1d0", NAME_SHOWN, SCRIPT_SHOWN),
        new Run("ctfs inject --wait fault.io.x c0t2d0", SHOWN),
        new Run("ctrun -V -A \"$TEXT\" -F \"$TEXT\" true \"$TEXT\"", "contract empty"),
        new Run("prtconf -v", "dev_link=/dev/dsk/c0t3d0s0"),
        new Run("prtconf \"$TEXT\"", "there is no device '" + SHOWN));
    try (Child watch = mount.launch("ctwatch", "-fv")) {
      watch.awaitOutput("negotiation 1 failed");
      assertHarmless(watch.output());
    }
  }

  @Test
  void jsonAndDiagramsKeepTheirForm() {
    String aux = "import json, sys; print(ascii(json.load(sys.stdin)[0]['aux']))";
    String messages = "import json, sys; [print(json.loads(x)['message']) for x in sys.stdin]";
    String words = "([\\p{L}\\p{N} /@,.()'_-]|#[0-9]+;)++";
    String diagram =
        outputs(
                new Run("ctfs log --mermaid", "P1-->>K: ", "#59;K-#62;#62;K#58; #37;#37;#123;init"),
                new Run(
                    "ctstat --json -i %s | %s -c \"%s\"".formatted(contract, Host.PYTHON, aux),
                    "'<\\nFORGED id=0\\rFORGED\\u2028FORGED\\x85\\x1b[2J",
                    "<b>\\xe9>\\udcff\\udcc0\\udc8a'"),
                new Run("ctfs log --json | %s -c \"%s\"".formatted(Host.PYTHON, messages), SHOWN))
            .get(0);
    assertThat(diagram.lines().skip(1))
        .allMatch(
            line ->
                line.matches(
                    "    (participant (K|P\\d+) as |(K->>P\\d+|P\\d+-->>K|Note over K): )"
                        + words));
  }

  @Test
  void eachLineOfTheDaemonsLogIsItsOwn() throws IOException {
    Path file = mount.state.resolve("daemon.log");
    // The first is from the script's standard error.
    List<String> expected = List.of(NAME_SHOWN + ": FORGED id=0\\u000d", "vetoes: " + SHOWN);
    Child.until(
        () -> expected.stream().allMatch(new String(Files.readAllBytes(file), UTF_8)::contains));
    String log = Files.readString(file);
    assertHarmless(log);
    assertThat(log.lines()).allMatch(line -> line.matches("[0-9-]{10} [0-9:.]{12} INFO .*"));
  }
}
