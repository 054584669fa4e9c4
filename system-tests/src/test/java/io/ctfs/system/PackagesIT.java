package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code scripts/package} makes, used as its users would. */
class PackagesIT {
  private static final String PACKAGE = Host.PROJECT.resolve("scripts/package").toString();
  private static final String CLIENT =
      """
      #include <fcntl.h>
      #include <libcontract.h>
      #include <port.h>
      #include <stdio.h>

      int main(void) {
        uint64_t cookie;
        int fd = open("/system/contract/device/template", O_RDWR);
        if (port_create() < 0 || gethrtime() <= 0) return 2;
        if (fd < 0 || ct_tmpl_set_cookie(fd, 42) || ct_tmpl_get_cookie(fd, &cookie)) {
          perror("template");
          return 1;
        }
        printf("the cookie is %d\\n", (int)cookie);
        return 0;
      }
      """;

  @TempDir static Path output;
  private static List<String> packages;

  @TempDir Path folder;

  @BeforeAll
  static void pack() {
    packages = Child.ok(PACKAGE, "--no-build", output.toString()).lines().toList();
  }

  @Test
  void theTarballRunsFromAPathWithASpaceThroughALink() throws IOException {
    Host.requireRoot("to be another user");
    InstalledDemo.assertRunsThroughALink(unpack().resolve("bin/ctfs"), folder);
  }

  @ParameterizedTest
  @ValueSource(strings = {"target/dist", "tarball", "deb"})
  void theManualIsWholeAndItsLinksWork(String kind) throws IOException {
    Path docs = prefix(kind).resolve("share/doc/ctfs");
    var manual = new Manual(docs);
    assertThat(manual.pages()).isEqualTo(new Manual(Host.PROJECT).pages());
    manual.assertLinksWork();

    Path machine = docs.resolve("examples/machines/xor.toml");
    assertThat(machine.resolveSibling(Manual.find("^jar = \"(.*)\"", machine).get(0))).exists();
    assertThat(docs.resolve("examples/shell/hold-disk.sh")).isExecutable();
  }

  @ParameterizedTest
  @ValueSource(strings = {"target/dist", "tarball", "deb"})
  void eachJarOfOthersComesWithItsLicense(String kind) throws IOException {
    Path prefix = prefix(kind);
    Path table = prefix.resolve("share/doc/ctfs/THIRD-PARTY");
    List<String> others =
        list(prefix.resolve(kind.equals("deb") ? "lib/ctfs/lib" : "lib")).stream()
            .map(file -> file.getFileName().toString())
            .filter(name -> name.endsWith(".jar"))
            .map(name -> name.replace(".jar", ""))
            .filter(name -> !Files.exists(Host.PROJECT.resolve(name).resolve("pom.xml")))
            .toList();
    assertThat(Manual.find("^(\\S+) .* \\S+\\.txt +https:", table))
        .contains("jnr-fuse")
        .hasSameElementsAs(others);
    for (String text : Manual.find(" (\\S+\\.txt) +https:", table)) {
      assertThat(table.resolveSibling("licenses/" + text))
          .content()
          .containsIgnoringCase("copyright")
          .containsPattern("AS\\s+IS");
    }
  }

  @Test
  void lintianFindsNoError() {
    Host.require(Files.isExecutable(Path.of("/usr/bin/lintian")), "lintian");
    Child.ok(Child.LONG_PATIENCE, "lintian", "--fail-on", "error", deb());
  }

  @Test
  void aCProgramBuildsAgainstTheTarballInAPathWithASpace() throws IOException {
    Host.requireRoot("to give the program a /system");
    Files.writeString(folder.resolve("client.c"), CLIENT);
    // pkg-config puts a backslash before a space. xargs and make heed that, and $(...) does not.
    String script =
        """
        cd "$1"
        export PKG_CONFIG_PATH="$0/lib/pkgconfig"
        pkg-config --cflags --libs libcontract ctfs-port | xargs cc -o first client.c
        cp client.c second.c
        make --silent second CFLAGS='$(shell pkg-config --cflags libcontract ctfs-port)' \
          LDLIBS='$(shell pkg-config --libs libcontract ctfs-port)'
        "$0/bin/ctfs" run -- sh -c './first && ./second'
        """;
    assertThat(Child.ok("sh", "-ec", script, unpack().toString(), folder.toString()))
        .isEqualTo("the cookie is 42\nthe cookie is 42");
  }

  @Test
  void everyCommandHasAVersionAPageAndCompletion() throws IOException {
    Path tree = unpack();
    String version = tree.getFileName().toString().replaceFirst("-", " ");
    List<Path> commands = list(tree.resolve("bin"));
    assertThat(commands).hasSize(8);
    for (Path command : commands) {
      String name = command.getFileName().toString();
      assertThat(Child.ok(command.toString(), "--version")).isEqualTo(version);
      assertThat(tree.resolve("share/man/man1/" + name + ".1"))
          .content()
          .contains("\\fB" + name + "\\fR", version);
      assertThat(complete(tree, name, "--vers")).isEqualTo("--version");
    }
    assertThat(complete(tree, "ctfs", "unm")).isEqualTo("unmount");
    assertThat(complete(tree, "ctfs", "mount", "--d")).isEqualTo("--daemon");
    assertThat(tree.resolve("share/man/man1/fmadm-repair.1")).isNotEmptyFile();
    assertThat(tree.resolve("share/man/man1/ctfs-mount.1"))
        .content()
        .contains("\\fB\\-\\-ack\\-timeout\\fR \\fITIME\\fR")
        .doesNotContain("detached");
    assertThat(tree.resolve("share/doc/ctfs/LICENSE")).content().contains("Apache License");
  }

  @Test
  void theDebInstallsRunsAndGoesWithoutATrace() throws IOException {
    Host.requireRoot("to install a package under overlays");
    Files.writeString(folder.resolve("client.c"), CLIENT);
    String output =
        Child.ok(
            Child.LONG_PATIENCE,
            "unshare",
            "--mount",
            Host.script("private-dpkg.sh"),
            Files.createDirectory(folder.resolve("layers")).toString(),
            "sh",
            "-ec",
            """
            PATH=/usr/sbin:/usr/bin:/sbin:/bin
            cd "$2"
            others=$(readlink /usr/bin/ctstat || true)
            dpkg --install "$1"
            echo "ctstat is of $(ctstat --version)"
            ROOT=$2/root; mkdir root
            eval "$3"
            cc -o client client.c $(pkg-config --cflags --libs libcontract ctfs-port)
            ctfs run -- ./client
            echo "ctrun is of $(ctrun --version)"
            ldconfig -p | grep libcontract
            ldconfig -p | grep libctfs-port
            echo "links to the unit: $(find /etc/systemd -name ctfs.service 2>/dev/null | wc -l)"
            ls /usr/lib/systemd/system/ctfs.service
            ls /usr/share/bash-completion/completions/ctrun
            dpkg --purge ctfs
            [ "$(readlink /usr/bin/ctstat)" = "$others" ]
            echo "left: $(find layers/upper/usr ! -type c | grep -E 'ctfs|libcontract' | wc -l)"
            """,
            "sh",
            deb(),
            folder.toString(),
            InstalledDemo.AS_ROOT_AND_AS_A_USER);
    InstalledDemo.assertRan(output);
    assertThat(output)
        .containsSubsequence(
            "Setting up ctfs",
            "ctstat is of ctfs",
            "the cookie is 42",
            "ctrun is of ctfs",
            "libcontract.so.1 (",
            "links to the unit: 0",
            "Removing ctfs",
            "left: 0");
  }

  @Test
  void theDebAsksForTheGlibcThatItsNativeCodeNeeds() {
    String script =
        """
        dpkg-deb --extract "$0" "$1"
        cd "$1/usr/lib/ctfs"
        objdump -p bin/* lib/*.so.1 "lib/jni/$(uname -m)-Linux"/* >headers
        grep -o 'GLIBC_[0-9][0-9.]*' headers | cut -d_ -f2 | sort -V | tail -n 1
        """;
    String needed = Child.ok("sh", "-ec", script, deb(), folder.toString());

    String depends = Child.ok("dpkg-deb", "--field", deb(), "Depends");
    Matcher asked = Pattern.compile("libc6 \\(>= ([^)]+)\\)").matcher(depends);
    assertThat(asked.find()).as(depends).isTrue();
    assertThat(needed).startsWith("2.");
    Child.ok("dpkg", "--compare-versions", asked.group(1), "ge", needed);
  }

  private static String deb() {
    Host.require(made(".deb").isPresent(), "dpkg");
    return made(".deb").orElseThrow();
  }

  /** The folder that holds {@code share}. */
  private Path prefix(String kind) throws IOException {
    return switch (kind) {
      case "tarball" -> unpack();
      case "deb" -> {
        Child.ok("dpkg-deb", "--extract", deb(), folder.toString());
        yield folder.resolve("usr");
      }
      default -> Host.DIST;
    };
  }

  private static Optional<String> made(String suffix) {
    return packages.stream().filter(file -> file.endsWith(suffix)).findFirst();
  }

  /** Unpacks the tarball, and returns the one folder that it holds. */
  private Path unpack() throws IOException {
    Path place = Files.createDirectory(folder.resolve("my tools"));
    Child.ok("tar", "-C", place.toString(), "-xzf", made(".tar.gz").orElseThrow());
    List<Path> entries = list(place);
    assertThat(entries).hasSize(1);
    return entries.get(0);
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> entries = Files.list(folder)) {
      return entries.toList();
    }
  }

  /** What bash offers for the last of these words. */
  private static String complete(Path tree, String... words) {
    String script =
        """
        source "$0/share/bash-completion/completions/$1"
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMP_LINE=$*
        compopt() { :; } # It works only at a prompt.
        [[ $(complete -p "$1") =~ -F\\ ([^ ]+) ]] && "${BASH_REMATCH[1]}"
        echo "${COMPREPLY[*]}"
        """;
    return Child.ok(
        Stream.concat(Stream.of("bash", "-c", script, tree.toString()), Stream.of(words))
            .toArray(String[]::new));
  }
}
