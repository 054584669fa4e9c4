package io.ctfs.system;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.rules.Task;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real programs whose output goes to a command file: set-uid ones, and those with a buffer. */
class CommandWritersIT {
  private static final String PRELUDE =
      """
      import os, sys
      ctl = os.open(sys.argv[1], os.O_WRONLY)
      def cut(text):
          os.write(ctl, text.rjust(1024).encode())
      """;

  private static Mount mount;

  @BeforeAll
  static void mount() {
    mount = new Mount().start();
  }

  @AfterAll
  static void unmount() {
    if (mount != null) {
      mount.close();
    }
  }

  private static String log() throws IOException {
    return Files.readString(mount.point.resolve("ctfs/log")).replace("%20", " ");
  }

  /** Copies a program, makes the copy set-uid root, and lets only the stranger's group run it. */
  private static String setUid(String program) {
    String copy = mount.folder.resolve(program).toString();
    Child.ok("install", "-g", "61002", "-m", "4750", "/usr/bin/" + program, copy);
    return copy;
  }

  private static Child.Result asStranger(String script, String... arguments) {
    return Child.run(
        "setpriv",
        "--reuid=61002",
        "--regid=61002",
        "--clear-groups",
        "sh",
        "-c",
        script.formatted((Object[]) arguments));
  }

  @Test
  void aSetUidProgramDoesOnAStrangersDescriptorOnlyWhatTheStrangerCould() throws IOException {
    Host.requireProcessContracts();
    Host.require(
        asStranger("%s -u", setUid("id")).output().equals("0"), "a folder for set-uid programs");
    String printf = setUid("printf");
    try (var troupe = new Troupe(mount)) {
      Task root = troupe.spawn(0);
      root.echo("contract/process/template", "activate");
      Task member = root.fork();
      String kill = "signal " + root.record("contract/process/latest").get("id") + " KILL";
      for (List<String> attempt :
          List.of(
              List.of(kill, "proc/ctl"),
              List.of("shutdown", "ctfs/ctl"),
              List.of("noneg on", "contract/device/template"),
              List.of("fmri svc:/a", "contract/process/template"))) {
        // The second form is a cut line, which runs at the close.
        for (String format : List.of("%s", "%512s")) {
          Child.Result result =
              asStranger(
                  "%s %s '%s' >%s", printf, format, attempt.get(0), mount.path(attempt.get(1)));
          assertThat(result.output()).as("%s", attempt).contains("Operation not permitted");
        }
      }
      assertThat(member.record("proc/self")).containsEntry("pid", "" + member.pid());
      assertThat(log()).contains("who opened this descriptor");
      assertThat(
              asStranger("%s 'cookie 1' >%s", printf, mount.path("contract/device/template"))
                  .status())
          .isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "cat \"$0\"",
        "cat \"$0\" | tee /dev/null",
        "awk '{ print }' \"$0\"",
        "sed -n p \"$0\"",
        "dd bs=512 status=none <\"$0\"",
        "printf '%s\\n' \"$(<\"$0\")\"",
        "\"$2\" -c 'import shutil, sys; shutil.copyfileobj(sys.stdin.buffer, sys.stdout.buffer, 4096)' <\"$0\""
      })
  void aLongListArrivesWhole(String writer) throws IOException {
    String tag = Integer.toHexString(writer.hashCode());
    List<String> notes =
        IntStream.range(0, 60).mapToObj(i -> tag + "-" + i + "x".repeat(301)).toList();
    String list =
        notes.stream()
            .map(note -> "ereport ereport.io.x " + Mount.WIDGET + " note=" + note + "\n")
            .collect(joining());
    Child.ok(
        "bash",
        "-ec",
        writer + " >\"$1\"",
        mount.file("list", list),
        mount.path("fm/ctl"),
        Host.PYTHON);
    assertThat(Files.readAllLines(mount.point.resolve("fm/errlog")))
        .filteredOn(line -> line.contains(tag))
        .map(line -> line.replaceFirst(".*payload=note%3D(\\S*).*", "$1"))
        .isEqualTo(notes);
  }

  private static Child.Result python(String script) {
    return Child.run(Host.PYTHON, "-c", PRELUDE + script, mount.path("devices/ctl"));
  }

  @Test
  void aTailOutlastsAChildAndRunsWhenItsWriterExits() throws IOException {
    Child.Result result =
        python(
            """
            cut("retire /bus@7")
            if os.fork() == 0:
                os._exit(0)
            os.wait()
            cut("\\nretire /bus@8".rjust(1019, "\\n").rjust(1024, "7"))
            os._exit(0)
            """);
    assertThat(result.status()).as(result.output()).isZero();
    assertThat(Files.readAllLines(mount.state.resolve("retire_store")))
        .contains("path=/bus@777777", "path=/bus@8")
        .doesNotContain("path=/bus@7");
  }

  @Test
  void aTailThatFailsFailsTheClose() throws IOException {
    assertThat(
            python("cut('retire /pseudo'); print('written', flush=True); os.close(ctl)").output())
        .contains("written\n", "Operation not supported");
    assertThat(log()).contains("/pseudo cannot be retired");
  }

  @Test
  void aLinkInsideTheMountNamesItsDisk() throws IOException {
    Child.ok(
        "sh",
        "-c",
        "echo \"retire $0\" >\"$1\"",
        mount.path("dev/dsk/c1t1d0s0"),
        mount.path("devices/ctl"));
    assertThat(mount.status(Mount.DISK)).contains("flags=retired");
  }
}
