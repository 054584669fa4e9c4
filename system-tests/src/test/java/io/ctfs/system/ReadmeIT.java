package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What the README gives a newcomer to paste prints what the README says. */
class ReadmeIT {
  private static final Pattern EXAMPLE =
      Pattern.compile("```sh\n([^`]*)```\n\n```text\n([^`]*)```");

  /** A copy of the built checkout that any user can read, on a host where any can use FUSE. */
  private static final String AS_A_USER =
      """
      mount -t tmpfs none "$1"; mknod -m 666 "$1/fuse" c 10 229; mount --bind "$1/fuse" /dev/fuse
      mkdir "$1/target"; cp -a "$0/target/dist" "$1/target"; cp -a "$0/examples/c" "$1"
      cd "$1"; mkdir examples; mv c examples
      export PATH=$PWD/target/dist/bin:$PATH TMPDIR=$PWD
      exec setpriv --reuid "$2" --regid "$2" --clear-groups sh -ec "$3"
      """;

  @ParameterizedTest
  @ValueSource(strings = {"0", "61001"})
  void eachExampleWorks(String uid, @TempDir Path folder) throws IOException {
    Host.requireProcessContracts();
    Host.requireRoot("to be another user");
    List<MatchResult> examples =
        EXAMPLE.matcher(Files.readString(Host.PROJECT.resolve("README.md"))).results().toList();
    assertThat(examples).hasSize(3);
    Child.ok("chmod", "755", folder.toString());
    for (MatchResult example : examples) {
      assertThat(
              Child.ok(
                  "unshare",
                  "--mount",
                  "sh",
                  "-ec",
                  AS_A_USER,
                  Host.PROJECT.toString(),
                  folder.toString(),
                  uid,
                  example.group(1)))
          .containsSubsequence(example.group(2).lines().toList());
    }
  }
}
