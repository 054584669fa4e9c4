package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** {@code examples/maven}, a project of its own, built against this build's jars and POMs. */
class MavenProjectIT {
  private static final String VERSION = System.getProperty("ctfs.version");
  private static final String REPORT =
      "target/surefire-reports/TEST-com.example.notes.NotebookTest.xml";

  /** What {@code mvn install} would make of the user's repository, which stays as it is. */
  @TempDir static Path repository;

  @TempDir Path project;

  @BeforeAll
  static void install() throws IOException {
    Path users = Path.of(System.getProperty("ctfs.repository"));
    linkAllBut("io", users, repository);
    linkAllBut("ctfs", users.resolve("io"), Files.createDirectory(repository.resolve("io")));
    install("ctfs-parent", "pom", Host.PROJECT.resolve("pom.xml"));
    for (String name : List.of("kernel-emu", "libcontract-java", "ctfs-junit")) {
      Path module = Host.PROJECT.resolve(name);
      install(name, "pom", module.resolve("pom.xml"));
      install(name, "jar", module.resolve("target/" + name + "-" + VERSION + ".jar"));
    }
  }

  private static void install(String artifact, String type, Path file) throws IOException {
    Path folder =
        Files.createDirectories(repository.resolve("io/ctfs/" + artifact + "/" + VERSION));
    Files.copy(file, folder.resolve(artifact + "-" + VERSION + "." + type));
  }

  private static void linkAllBut(String name, Path from, Path to) throws IOException {
    try (Stream<Path> entries = Files.list(from)) {
      for (Path entry : entries.filter(path -> !path.endsWith(name)).toList()) {
        Files.createSymbolicLink(to.resolve(entry.getFileName()), entry);
      }
    }
  }

  @BeforeEach
  void copyTheProject() {
    Host.requireRoot("to give the project a /system");
    Child.ok("cp", "-R", Host.DIST + "/share/doc/ctfs/examples/maven/.", project.toString());
  }

  @Test
  void itWorksOnTheClassPath() throws IOException {
    Files.delete(project.resolve("src/main/java/module-info.java"));
    runItsTests();
    assertThat(pathOfTheTests("jdk.module.path")).isEmpty();
  }

  @Test
  void itWorksOnTheModulePath() {
    runItsTests();
    assertThat(pathOfTheTests("jdk.module.path")).contains("libcontract-java", "kernel-emu");

    // Maven has left some jars on the class path. This run, from docs/reference/java.md, has no
    // class path.
    String script =
        """
        cd "$1"
        jars=$(ls "$0"/lib/*.jar | grep -v fuse.jar | paste -sd:)
        "$0/bin/ctfs" run -- "$2" -p "target/classes:$jars" -m com.example.notes/com.example.notes.Notebook
        """;
    assertThat(Child.ok("sh", "-ec", script, Host.DIST.toString(), project.toString(), Host.JAVA))
        .contains("a note on an embedded disk", "a note on a mounted disk");
  }

  /** Offline, so its plugins and JUnit must have the versions that this build has fetched. */
  private void runItsTests() {
    String script =
        """
        cd "$1"
        MAVEN_OPTS="$MAVEN_OPTS -XX:TieredStopAtLevel=1" \
          exec "$0" run -- mvn --batch-mode --offline "-Dmaven.repo.local=$2" test
        """;
    assertThat(
            Child.ok(
                Child.LONG_PATIENCE,
                "sh",
                "-ec",
                script,
                Host.CTFS,
                project.toString(),
                repository.toString()))
        .contains("Tests run: 4, Failures: 0, Errors: 0, Skipped: 0");
  }

  private String pathOfTheTests(String property) {
    String pattern = "name=\"" + property + "\" value=\"([^\"]*)\"";
    return String.join("", Manual.find(pattern, project.resolve(REPORT)));
  }
}
