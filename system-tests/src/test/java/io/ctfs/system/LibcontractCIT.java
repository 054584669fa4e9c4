package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** libcontract.so.1 and its headers, through the C programs in src/test/c and the examples. */
class LibcontractCIT {
  private static final Path TESTS = Host.PROJECT.resolve("system-tests/src/test/c");
  private static final Path LIB = Host.DIST.resolve("lib");
  private static final Path INCLUDE = Host.DIST.resolve("include");
  private static final List<String> PROGRAMS = List.of("templates", "devices", "processes");

  @TempDir Path folder;

  private String compile(Path source, Path library, String... flags) {
    String program = folder.resolve(source.getFileName().toString().replace(".c", "")).toString();
    List<String> command =
        new ArrayList<>(List.of("cc", "-D_GNU_SOURCE", "-Wall", "-Wextra", "-Werror", "-pthread"));
    command.addAll(List.of("-I" + INCLUDE, source.toString(), "-o", program));
    command.addAll(List.of(library + "/libcontract.so.1", "-Wl,-rpath," + library));
    command.addAll(List.of(flags));
    Child.ok(command.toArray(String[]::new));
    return program;
  }

  private String example(String name) {
    return compile(Host.PROJECT.resolve("examples/c/" + name + ".c"), LIB);
  }

  private String onAMachine(String script) {
    Host.requireProcessContracts();
    return Child.ok(
        Host.CTFS,
        "run",
        "--",
        "bash",
        "-ec",
        "cd \"$1\"; PATH=$2/bin:$PATH; " + script,
        "test",
        folder.toString(),
        Host.DIST.toString());
  }

  private void runPrograms(Path library, String... flags) {
    PROGRAMS.forEach(name -> compile(TESTS.resolve(name + ".c"), library, flags));
    assertThat(onAMachine("./templates; ./devices; ./processes"))
        .contains("templates passed", "devices passed", "processes passed");
  }

  @Test
  void everyFunctionGivesItsResultAndErrno() {
    runPrograms(LIB);
  }

  @Test
  void soItDoesUnderTheSanitizers() {
    Path module = Host.PROJECT.resolve("libcontract-c");
    Child.ok("make", "-C", module.toString(), "target/sanitized/libcontract.so.1");
    runPrograms(module.resolve("target/sanitized"), "-fsanitize=address,undefined");
  }

  @Test
  void itExportsWhatTheHeadersDeclareAndTheTestsCallAllOfThat() throws IOException {
    Set<String> exported =
        Child.ok("nm", "-D", "--defined-only", "-j", LIB + "/libcontract.so.1")
            .lines()
            .collect(Collectors.toSet());
    assertThat(functionsIn(INCLUDE)).containsExactlyInAnyOrderElementsOf(exported).isNotEmpty();
    assertThat(functionsIn(TESTS)).containsAll(exported);
  }

  private static Set<String> functionsIn(Path sources) throws IOException {
    Pattern call = Pattern.compile("\\b(ct_\\w+|contract_\\w+|getctid|sigsend|fork1)\\(");
    Set<String> names = new TreeSet<>();
    for (Path file : filesIn(sources)) {
      call.matcher(Files.readString(file)).results().forEach(found -> names.add(found.group(1)));
    }
    return names;
  }

  private static List<Path> filesIn(Path top) throws IOException {
    try (Stream<Path> files = Files.walk(top)) {
      return files.filter(Files::isRegularFile).toList();
    }
  }

  @ParameterizedTest
  @CsvSource({"cc, c, c99", "g++, c++, c++11"})
  void anyHeaderCanComeFirst(String compiler, String language, String standard) throws IOException {
    List<Path> headers = new ArrayList<>(filesIn(INCLUDE));
    for (int turn = 0; turn < headers.size(); turn++) {
      Collections.rotate(headers, 1);
      String includes =
          headers.stream()
              .map(header -> "#include <" + INCLUDE.relativize(header) + ">\n")
              .collect(Collectors.joining());
      Path source =
          Files.writeString(
              folder.resolve("client"),
              includes
                  + "#include <sys/wait.h>\nint main(void) { return sigsend(P_CTID, getctid(), ct_tmpl_clear(B_TRUE)); }\n");
      assertThat(
              Child.ok(
                  compiler,
                  "-x",
                  language,
                  "-std=" + standard,
                  "-pedantic",
                  "-Wall",
                  "-Werror",
                  "-I" + INCLUDE,
                  source.toString(),
                  "-L" + LIB,
                  "-lcontract",
                  "-o",
                  folder + "/a.out"))
          .isEmpty();
    }
  }

  @Test
  void aClientCanLoadItWithoutTheHeaders() {
    Child.ok("cc", "-rdynamic", TESTS + "/foreign.c", "-ldl", "-o", folder + "/foreign");
    assertThat(onAMachine("LD_LIBRARY_PATH=$2/lib ./foreign")).contains("params=pgrponly");
  }

  @Test
  void theHoldersInCAndPythonGiveUpTheirDisks() {
    String python = Host.PYTHON + " " + Host.PROJECT.resolve("examples/python/hold_disk.py");
    String script =
        """
        hold() {
          $1 /system/dev/dsk/c3t$2d0s0 | {
            read -r; echo retire >/system/devices/pci@0/scsi@3/sd@$2,0/ctl; cat
          }
          grep ^state /system/devices/pci@0/scsi@3/sd@$2,0/status
        }
        """;
    assertThat(onAMachine(script + "hold " + example("hold-disk") + " 0; hold '" + python + "' 1"))
        .containsSubsequence(
            "offlining", "succeeded", "state=offline", "offline", "negend", "state=offline");
  }

  @Test
  void theSupervisorKillsAStragglerButNotWhatWasDetached() {
    example("detach");
    example("supervise");
    String output =
        onAMachine(
            """
        mkfifo gate; exec 3<>gate
        { ./supervise 2 sh -c './detach head -1 gate; sleep 40 &'; echo survivor >&3; } | cat
        """);
    assertThat(output)
        .containsSubsequence(
            "left contract", "time is up", "(SIGKILL)", "contract empty", "survivor");
  }
}
