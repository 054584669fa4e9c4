package io.ctfs.system;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The C libraries of target/dist, as the compiler and the linker see them, one fact a line. A
 * header's facts are all that a program gets by including it alone.
 */
final class CApi {
  private static final Path INCLUDE = Host.DIST.resolve("include").normalize();
  private static final List<String> LIBRARIES = List.of("libcontract.so", "libctfs-port.so");
  private static final Pattern MACRO = Pattern.compile("(?m)^#define ([A-Z]\\w*) \\S");
  private static final Pattern ENUM = Pattern.compile("enum[\\w\\s]*\\{([^}]*)}");
  private static final Pattern TYPEDEF = Pattern.compile("typedef [^;]*");
  private static final String PRINTER =
      """
      #include <%s>
      #include <stdio.h>
      void text(const char *name, const char *value) { printf("%%s \\"%%s\\"\\n", name, value); }
      void number(const char *name, long long value) { printf("%%s %%lld\\n", name, value); }
      #define PRINT(name) _Generic((name), char *: text, default: number)(#name, name);
      int main(void) { %s return 0; }
      """;

  private CApi() {}

  /** Constants are printed by a program, so {@code wanted} can leave out macros with no value. */
  static SortedSet<String> describe(Path scratch, Predicate<String> wanted) throws IOException {
    SortedSet<String> facts = new TreeSet<>();
    for (String name : LIBRARIES) {
      String library = Host.DIST.resolve("lib/" + name).toString();
      Child.ok("objdump", "-p", library)
          .lines()
          .filter(line -> line.contains("SONAME"))
          .forEach(line -> facts.add("soname " + lastWord(line)));
      Child.ok("nm", "--dynamic", "--defined-only", library)
          .lines()
          .forEach(line -> facts.add("symbol " + lastWord(line)));
    }
    try (Stream<Path> files = Files.walk(INCLUDE)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        String header = INCLUDE.relativize(file).toString();
        describeHeader(header, scratch, wanted).forEach(fact -> facts.add(header + " " + fact));
      }
    }
    return facts;
  }

  private static List<String> describeHeader(String header, Path scratch, Predicate<String> wanted)
      throws IOException {
    Path source = Files.writeString(scratch.resolve("probe.c"), "#include <" + header + ">\n");
    String text = ownText(Child.ok("gcc", "-I" + INCLUDE, "-E", "-dD", source.toString()));
    List<String> facts = new ArrayList<>();
    TYPEDEF
        .matcher(text.replaceAll("\\s*\\{[^}]*}", "").replaceAll("\\s+", " "))
        .results()
        .forEach(typedef -> facts.add(typedef.group()));

    var calls = new StringBuilder();
    constants(text).filter(wanted).forEach(name -> calls.append("PRINT(" + name + ")\n"));
    Files.writeString(source, PRINTER.formatted(header, calls));
    String program = scratch.resolve("probe").toString();
    Path prototypes = scratch.resolve("prototypes");
    Child.ok(
        "gcc",
        "-I" + INCLUDE,
        "-aux-info",
        prototypes.toString(),
        "-o",
        program,
        source.toString());
    Child.ok(program).lines().forEach(line -> facts.add("constant " + line));
    Files.readAllLines(prototypes).stream()
        .filter(line -> line.startsWith("/* " + INCLUDE))
        .forEach(line -> facts.add(line.replaceFirst(".*?\\*/ (extern )?", "function ")));
    return facts;
  }

  /** The preprocessor's output, less what came from the system's headers. */
  private static String ownText(String preprocessed) {
    var text = new StringBuilder();
    boolean own = false;
    for (String line : preprocessed.lines().toList()) {
      if (line.startsWith("# ")) {
        own = line.contains("\"" + INCLUDE);
      } else if (own) {
        text.append(line).append('\n');
      }
    }
    return text.toString();
  }

  private static Stream<String> constants(String text) {
    List<String> names = new ArrayList<>();
    MACRO.matcher(text).results().forEach(macro -> names.add(macro.group(1)));
    for (Matcher body = ENUM.matcher(text); body.find(); ) {
      Stream.of(body.group(1).split(",", -1))
          .map(enumerator -> enumerator.replaceFirst("(?s)=.*", "").strip())
          .filter(name -> !name.isEmpty())
          .forEach(names::add);
    }
    return names.stream();
  }

  private static String lastWord(String line) {
    return line.substring(line.lastIndexOf(' ') + 1);
  }
}
