package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Real core files, through the Java library and ctrun, and through the C library. */
class CoreFilesIT {
  @TempDir Path folder;

  @Test
  void aCoreEventNamesTheFileThatWasWrittenAndNoOther() throws IOException {
    Host.requireProcessContracts();
    // The pattern is the whole host's, so a test must not set it.
    String pattern = Files.readAllLines(Path.of("/proc/sys/kernel/core_pattern")).get(0);
    assumeTrue(pattern.matches("core[^/]*"), "this host's cores go elsewhere");
    String script =
        """
        cd "$1"; mkdir $'a b\\t'; ulimit -c unlimited
        cc -I"$2/include" "$3" -o supervise -L"$2/lib" -Wl,-rpath,"$2/lib" -lcontract
        cd $'a b\\t'
        echo java; "$2/bin/ctrun" -V sh -c 'kill -SEGV $$' || true; echo file: "$PWD"/core*; rm core*
        echo c; ../supervise 30 sh -c 'kill -ABRT $$'; echo file: "$PWD"/core*
        echo unwritten; ../supervise 30 sh -c 'ulimit -c 0; kill -SEGV $$'
        echo elsewhere; ../supervise 30 sh -c 'cd ..; kill -SEGV $$'
        """;
    String[] runs =
        Child.ok(
                Host.CTFS,
                "run",
                "--",
                "bash",
                "-ec",
                script,
                "test",
                folder.toString(),
                Host.DIST.toString(),
                Host.PROJECT.resolve("examples/c/supervise.c").toString())
            .split("(?m)^(java|c|unwritten|elsewhere)\n", -1);
    for (int run = 1; run <= 2; run++) {
      String file = runs[run].replaceFirst("(?s).*file: ", "").replace("\t", "\\" + "u0009");
      assertThat(runs[run]).contains("dumped core\n\tprocess core: " + file);
    }
    assertThat(runs[3]).contains("dumped core").doesNotContain("process core");
    assertThat(runs[4]).contains("core dumped").doesNotContain("a b");
  }
}
