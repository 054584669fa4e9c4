package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The check of the Java API lets additions through, and nothing that would break a client. */
public class JavaApiTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          class A {}                     | class A { public void f() {} }
          class A { void f() {} }        | class A {}
          interface A {}                 | interface A { default void f() {} }
          enum A { X }                   | enum A { X, Y }
          """)
  void aHarmlessChangePasses(String released, String current) throws IOException {
    assertThat(breaks(released, current)).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          class A { public void f() {} } | class A {}
          interface A { int f(); }       | interface A { long f(); }
          interface A { void f(); }      | interface A { void f() throws java.io.IOException; }
          interface A {}                 | interface A { void f(); }
          interface A { class B {} }     | interface A {}
          enum A { X, Y }                | enum A { X }
          record A(int x) {}             | record A(int x, int y) {}
          class A {}                     | final class A {}
          """)
  void aBreakingChangeIsNamed(String released, String current) throws IOException {
    assertThat(breaks(released, current)).anyMatch(change -> change.startsWith("A"));
  }

  /** What a release might offer. */
  public enum Sample {
    ONE;

    public static final int SIZE = 512;
    public static final Duration WAIT = Duration.ofSeconds(2);
    static final int HIDDEN = 1;

    public int number() {
      return 5;
    }
  }

  @Test
  void theValuesOfConstantsAreListedIfAClientCanSeeThem() throws Exception {
    assertThat(JavaConstants.of(List.of(Sample.class)))
        .map(line -> line.substring(Sample.class.getName().length()))
        .containsExactly(".ONE.number() 5", ".SIZE 512", ".WAIT PT2S");
  }

  private List<String> breaks(String released, String current) throws IOException {
    return JavaApi.breaks(jar("released", released), jar("current", current));
  }

  private Path jar(String name, String type) throws IOException {
    Path classes = Files.createDirectory(folder.resolve(name));
    Path source = Files.writeString(classes.resolve("A.java"), "public " + type);
    Path jar = folder.resolve(name + ".jar");
    run("javac", "-proc:none", "-cp", classes.toString(), source.toString());
    run("jar", "cf", jar.toString(), "-C", classes.toString(), ".");
    return jar;
  }

  private static void run(String tool, String... arguments) {
    assertThat(ToolProvider.findFirst(tool).orElseThrow().run(System.out, System.err, arguments))
        .isZero();
  }
}
