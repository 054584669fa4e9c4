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
import org.junit.jupiter.params.provider.ValueSource;

/** The C libraries and their headers, through the C programs in src/test/c and the examples. */
class LibcontractCIT {
  private static final Path TESTS = Host.PROJECT.resolve("system-tests/src/test/c");
  private static final Path LIB = Host.DIST.resolve("lib");
  private static final Path INCLUDE = Host.DIST.resolve("include");
  private static final Path PORT = INCLUDE.resolve("ctfs-port");
  private static final List<String> PROGRAMS =
      List.of("names", "templates", "devices", "processes", "regents", "signals", "ports", "zones");

  @TempDir Path folder;

  private String compile(Path source, Path library, String... flags) {
    String program = folder.resolve(source.getFileName().toString().replace(".c", "")).toString();
    List<String> command =
        new ArrayList<>(List.of("cc", "-D_GNU_SOURCE", "-Wall", "-Wextra", "-Werror", "-pthread"));
    command.addAll(List.of("-I" + INCLUDE, "-I" + PORT, source.toString(), "-o", program));
    command.addAll(
        List.of(
            library + "/libcontract.so.1",
            library + "/libctfs-port.so.1",
            "-Wl,-rpath," + library));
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
    assertThat(onAMachine("./" + String.join("; ./", PROGRAMS)))
        .contains(PROGRAMS.stream().map(name -> name + " passed").toList());
  }

  @Test
  void everyFunctionGivesItsResultAndErrno() {
    runPrograms(LIB);
  }

  @Test
  void soItDoesUnderTheSanitizers() {
    Path module = Host.PROJECT.resolve("libcontract-c");
    Child.ok("make", "-C", module.toString(), "sanitized");
    runPrograms(module.resolve("target/sanitized"), "-fsanitize=address,undefined");
  }

  @Test
  void itExportsWhatTheHeadersDeclareAndTheTestsCallAllOfThat() throws IOException {
    Set<String> exported =
        Stream.of("/libcontract.so.1", "/libctfs-port.so.1")
            .flatMap(name -> Child.ok("nm", "-D", "--defined-only", "-j", LIB + name).lines())
            .collect(Collectors.toSet());
    assertThat(functionsIn(INCLUDE)).containsExactlyInAnyOrderElementsOf(exported).isNotEmpty();
    assertThat(functionsIn(TESTS)).containsAll(exported);
  }

  private static Set<String> functionsIn(Path sources) throws IOException {
    Pattern call =
        Pattern.compile("\\b(ct_\\w+|contract_\\w+|getctid|sigsend|fork1|port_\\w+|gethrtime)\\(");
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

  @Test
  void aHandlerTakesAStructSiginfoAndLocaleDeclaresGettext() throws IOException {
    String source =
        """
        #include <locale.h>
        #include <signal.h>
        #include <unistd.h>
        _Static_assert(sizeof(struct siginfo) == 128, "as Linux has it");
        static volatile int sender, value;
        static void handle(int number, struct siginfo *info, void *context) {
          (void)number, (void)context;
          sender = info->si_pid;
          value = info->si_value.sival_int;
        }
        int main(void) {
          sigaction(SIGUSR1, &(struct sigaction){.sa_sigaction = handle, .sa_flags = SA_SIGINFO}, NULL);
          sigqueue(getpid(), SIGUSR1, (union sigval){42});
          return sender != getpid() || value != 42 || *gettext("word") != 'w';
        }
        """;
    String program = compile(Files.writeString(folder.resolve("handler.c"), source), LIB, "-O2");
    assertThat(Child.run(program).status()).isZero();
  }

  @ParameterizedTest
  @CsvSource({"cc, c, c99", "g++, c++, c++11"})
  void anyHeaderCanComeFirst(String compiler, String language, String standard) throws IOException {
    List<Path> headers = new ArrayList<>(filesIn(INCLUDE));
    for (int turn = 0; turn < headers.size(); turn++) {
      Collections.rotate(headers, 1);
      String includes =
          headers.stream()
              .map(header -> (header.startsWith(PORT) ? PORT : INCLUDE).relativize(header))
              .map(header -> "#include <" + header + ">\n")
              .collect(Collectors.joining());
      assertCompiles(
          includes
              + """
              #include <sys/wait.h>
              int main(void) {
                port_event_t event;
                return sigsend(P_CTID, getctid(), ct_tmpl_clear(B_TRUE)) || sigsend(P_PID, 1, 0)
                    || port_get(port_create(), &event, NULL) || gethrtime() == 0;
              }
              """,
          compiler,
          "-x",
          language,
          "-std=" + standard,
          "-I" + PORT);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"libcontract.h", "sys/contract/process.h", "sys/procset.h"})
  void eachOfTheseDeclaresSigsendAndItsIdTypes(String header) throws IOException {
    assertCompiles(
        "#include <"
            + header
            + ">\nint main(void) { return sigsend(P_PID + P_PGID + P_SID + P_UID + P_GID + P_CTID, 1, 0); }\n",
        "cc",
        "-std=c99");
  }

  /** The three headers stand for those of OpenZFS, with the names that both sides define. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theHeadersGiveWayToLibspl(boolean libsplFirst) throws IOException {
    Path libspl = Files.createDirectories(folder.resolve("libspl/sys")).getParent();
    Files.writeString(
        libspl.resolve("sys/types.h"),
        """
        #ifndef _LIBSPL_SYS_TYPES_H
        #define _LIBSPL_SYS_TYPES_H
        #pragma GCC system_header
        #include_next <sys/types.h>
        typedef enum { B_FALSE, B_TRUE } boolean_t;
        typedef unsigned int uint_t, zoneid_t;
        #endif
        """);
    Files.writeString(
        libspl.resolve("sys/time.h"),
        """
        #ifndef _LIBSPL_SYS_TIME_H
        #define _LIBSPL_SYS_TIME_H
        #pragma GCC system_header
        #include_next <sys/time.h>
        static inline long long gethrtime(void) { return 1; }
        #endif
        """);
    Files.writeString(libspl.resolve("zone.h"), "#define GLOBAL_ZONEID 7U\n");
    assertCompiles(
        """
        #include <libcontract_priv.h>
        #include <port.h>
        #include <sys/contract/process.h>
        #include <zone.h>
        int main(void) { return ct_status_get_zoneid(NULL) == GLOBAL_ZONEID || !gethrtime(); }
        """,
        "cc",
        "-std=c99",
        "-I" + (libsplFirst ? libspl : PORT),
        "-I" + (libsplFirst ? PORT : libspl));
  }

  private void assertCompiles(String source, String... compiler) throws IOException {
    List<String> command = new ArrayList<>(List.of(compiler));
    command.addAll(List.of("-pedantic", "-Wall", "-Wextra", "-Wundef", "-Werror", "-I" + INCLUDE));
    command.add(Files.writeString(folder.resolve("client.c"), source).toString());
    command.addAll(List.of("-L" + LIB, "-lcontract", "-lctfs-port", "-o", folder + "/a.out"));
    assertThat(Child.ok(command.toArray(String[]::new))).isEmpty();
  }

  @Test
  void theWatcherHearsOfEachContractThroughOnePort() {
    example("watch");
    assertThat(
            onAMachine(
                "mkfifo gate; exec 3<>gate; ./watch 'head -1 gate >/dev/null &' true | { read -r first; echo \"$first\"; echo >&3; cat; }"))
        .containsSubsequence("true: contract empty", "/dev/null &: contract empty");
  }

  @Test
  void ctstatReadsOnlyTheFirstLetterOfATimeFormat() {
    assertThat(onAMachine("ctstat -Tdate -i 1; ctstat -T unix -i 1; ctstat -Tx 2>&1 || echo $?"))
        .matches("(?s)\\w{3} \\w{3} .*\nCTID.*\n[0-9]{10}\nCTID.*-T takes d or u.*2");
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
