package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.junit.platform.engine.discovery.DiscoverySelectors.selectClass;

import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.system.Page.Block;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.platform.launcher.core.LauncherDiscoveryRequestBuilder;
import org.junit.platform.launcher.core.LauncherFactory;
import org.junit.platform.launcher.listeners.SummaryGeneratingListener;

/** The manual's Java compiles and runs, and its files of settings load. */
class SnippetsIT {
  static final Set<String> LANGUAGES = Set.of("java", "toml", "conf", "xml");

  private static final String LIBRARY = Host.DIST + "/lib/*";
  private static final String PROGRAM =
      """
      import io.ctfs.contract.*;
      class Snippet {
        static Ctfs ctfs;
        public static void main(String[] arguments) throws Exception {
          ctfs = Ctfs.connect();
      %s}}
      """;
  private static final String TEST =
      """
      import static org.junit.jupiter.api.Assertions.*;
      import io.ctfs.contract.*;
      import io.ctfs.junit.*;
      import java.nio.file.*;
      import java.time.*;
      import org.junit.jupiter.api.*;
      import org.junit.jupiter.api.extension.*;
      class Snippet {
      %s}
      """;

  @TempDir Path folder;

  static Stream<Block> snippets() throws IOException {
    return Page.all().stream()
        .flatMap(page -> page.blocks().stream())
        .filter(block -> LANGUAGES.contains(block.language()));
  }

  @ParameterizedTest
  @MethodSource("snippets")
  void itWorks(Block block) throws Exception {
    String code = block.code();
    switch (block.language()) {
      case "toml" -> loadMachineFile(block);
      case "conf" ->
          assertThatCode(() -> RetirePolicy.parse(block.toString(), code))
              .doesNotThrowAnyException();
      case "xml" -> findDependency(code);
      default -> {
        if (code.startsWith("module ")) {
          compile("module-info.java", code, "--module-path", modulePath());
        } else if (code.contains("@Test")) {
          runTest(code);
        } else {
          runProgram(code);
        }
      }
    }
  }

  /** The installation's jars, without the two that the guide says to leave out. */
  private static String modulePath() throws IOException {
    try (Stream<Path> files = Files.list(Host.DIST.resolve("lib"))) {
      return files
          .map(Path::toString)
          .filter(name -> name.endsWith(".jar") && !name.endsWith("fuse.jar"))
          .collect(Collectors.joining(":"));
    }
  }

  private void loadMachineFile(Block block) {
    assertThatCode(() -> MachineFile.parse(block.toString(), block.code(), folder))
        .doesNotThrowAnyException();
  }

  /** It must name a module of this build, at this version. */
  private static void findDependency(String xml) throws IOException {
    String module =
        Pattern.compile("<artifactId>(.*)</").matcher(xml).results().toList().get(0).group(1);
    assertThat(xml.lines().map(String::strip).filter(line -> line.matches("<(groupId|version)>.*")))
        .hasSize(2)
        .allSatisfy(
            line -> assertThat(Host.PROJECT.resolve(module + "/pom.xml")).content().contains(line));
  }

  private void compile(String name, String source, String... options) throws IOException {
    Path file = Files.writeString(folder.resolve(name), source);
    var messages = new ByteArrayOutputStream();
    String[] words =
        Stream.concat(Stream.of("-proc:none", file.toString()), Stream.of(options))
            .toArray(String[]::new);
    int status = ToolProvider.getSystemJavaCompiler().run(null, null, messages, words);
    assertThat(status).as(messages.toString(StandardCharsets.UTF_8)).isZero();
  }

  private void runTest(String members) throws IOException, ClassNotFoundException {
    compile("Snippet.java", TEST.formatted(members));
    try (var loader = new URLClassLoader(new URL[] {folder.toUri().toURL()})) {
      var listener = new SummaryGeneratingListener();
      LauncherFactory.create()
          .execute(
              LauncherDiscoveryRequestBuilder.request()
                  .selectors(selectClass(loader.loadClass("Snippet")))
                  .build(),
              listener);
      assertThat(listener.getSummary().getFailures()).map(f -> f.getException()).isEmpty();
      assertThat(listener.getSummary().getTestsSucceededCount()).isPositive();
    }
  }

  /** One that waits for a proposal gets one, and must then let its disk go. */
  private void runProgram(String statements) throws IOException {
    compile("Snippet.java", PROGRAM.formatted(statements));
    try (Mount mount = new Mount().start();
        Child program = mount.launch(Host.JAVA, "-cp", folder + ":" + LIBRARY, "Snippet")) {
      if (statements.contains("DeviceEvent.Proposed")) {
        Child.until(() -> !program.isAlive() || mount.status(Mount.DISK).contains("opens=1"));
        assertThat(mount.change(Mount.DISK, "retire").status()).isZero();
        assertThat(mount.status(Mount.DISK)).contains("flags=retired,offline");
        assertThat(Path.of(mount.path("fm/why"))).content().contains("role=agreed");
      }
      Child.Result result = program.finish();
      assertThat(result.status()).as(result.output()).isZero();
    }
  }
}
