package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A command or subcommand with its flags. It is only ever run, so its language does not matter.
 *
 * @param flags each flag's names, joined by {@code |}, with a value that it accepts or else ""
 */
record CommandFlags(String command, Map<String, String> flags) {
  /** No command has this flag, so one that is given it does nothing but complain. */
  private static final String UNKNOWN = "-Z";

  private static final Pattern OPTION =
      Pattern.compile("(?m)^ {2,6}(--?\\w[\\w-]*(?:, --?\\w[\\w-]*)*)([= ]\\S)?");
  private static final Pattern SUBCOMMAND = Pattern.compile("(?m)^  ([a-z][\\w-]*)  ");

  /** Values for the flags that would refuse a 1. */
  private static final Map<String, String> VALUES =
      Map.ofEntries(
          Map.entry("cfgadm -c", "configure"),
          Map.entry("ctfs mount --ack-timeout", "5s"),
          Map.entry("ctfs mount --io-timeout", "5s"),
          Map.entry("ctfs mount --process-source", "auto"),
          Map.entry("ctfs mount --retry-interval", "5s"),
          Map.entry("ctrun -c", "fork,exit"),
          Map.entry("ctrun -f", "core,signal,hwerr"),
          Map.entry("ctrun -i", "empty"),
          Map.entry("ctrun -l", "child"),
          Map.entry("ctrun -o", "noorphan,pgrponly,regent,inherit"),
          Map.entry("ctstat -T", "d"),
          Map.entry("ctstat -t", "process,device"),
          Map.entry("fmdump -T", "2026-01-01"),
          Map.entry("fmdump -t", "2026-01-01"));

  /** Without its operands, a command would complain of that first. */
  private static final Map<String, List<String>> OPERANDS =
      Map.of(
          "ctfs inject", List.of("CLASS", "DEVICE"),
          "ctfs ctl", List.of("DEVICE", "WORDS"),
          "ctfs run", List.of("--", "true"),
          "ctrun", List.of("true"));

  /** Every command of target/dist, by what its help says. */
  static List<CommandFlags> discover() throws IOException {
    List<CommandFlags> all = new ArrayList<>();
    try (Stream<Path> programs = Files.list(Host.DIST.resolve("bin"))) {
      programs.sorted().forEach(program -> discover(program.getFileName().toString(), all));
    }
    return all;
  }

  private static void discover(String command, List<CommandFlags> all) {
    String help = help(command);
    Map<String, String> flags = new LinkedHashMap<>();
    takeValues(help)
        .forEach(
            (flag, takesValue) ->
                flags.put(flag, takesValue ? VALUES.getOrDefault(command + " " + flag, "1") : ""));
    all.add(new CommandFlags(command, flags));
    Matcher list = Pattern.compile("(?m)^Commands:\n(  .*\n?)+").matcher(help);
    if (list.find()) {
      SUBCOMMAND
          .matcher(list.group())
          .results()
          .forEach(name -> discover(command + " " + name.group(1), all));
    }
  }

  /** Reads what {@link #toString} has written. */
  static CommandFlags parse(String line) {
    String[] parts = line.split(" (?=-)", -1);
    Map<String, String> flags = new LinkedHashMap<>();
    for (String part : List.of(parts).subList(1, parts.length)) {
      String[] words = part.split(" ", 2);
      flags.put(words[0], words.length == 2 ? words[1] : "");
    }
    return new CommandFlags(parts[0], flags);
  }

  /** Checks that the command's help lists each flag, and that its parser takes them all. */
  void verify() {
    Map<String, Boolean> expected = new LinkedHashMap<>();
    flags.forEach(
        (flag, value) -> names(flag).forEach(name -> expected.put(name, !value.isEmpty())));
    String help = help(command);
    Map<String, Boolean> listed = new LinkedHashMap<>();
    takeValues(help).forEach((flag, takes) -> names(flag).forEach(name -> listed.put(name, takes)));
    assertThat(help).as("the help of %s", command).contains(command);
    assertThat(listed)
        .as("the flags of %s, and whether each takes a value", command)
        .containsAllEntriesOf(expected);
    if (!arguments().isEmpty()) {
      verifyTakenBy(command);
    }
  }

  /** Gives these flags to a command, and checks that it complains of the unknown one alone. */
  void verifyTakenBy(String taker) {
    List<String> words = words(taker);
    words.addAll(arguments());
    words.add(UNKNOWN);
    words.addAll(OPERANDS.getOrDefault(taker, List.of()));
    Child.Result result = Child.run(words.toArray(String[]::new));
    assertThat(result.status()).as("the status of %s", words).isNotZero();
    assertThat(result.output().lines().findFirst().orElse(""))
        .as("the complaint about %s", words)
        .contains(UNKNOWN.substring(1))
        .doesNotContain(
            flags.keySet().stream().map(flag -> "'" + names(flag).get(0) + "'").toList());
  }

  /** Each flag by its first name, but for those that would end the parsing. */
  private List<String> arguments() {
    return flags.entrySet().stream()
        .filter(flag -> !flag.getKey().matches(".*--(help|version)"))
        .flatMap(flag -> Stream.of(names(flag.getKey()).get(0), flag.getValue()))
        .filter(word -> !word.isEmpty())
        .toList();
  }

  private static List<String> names(String flag) {
    return List.of(flag.split("\\|", -1));
  }

  private static Map<String, Boolean> takeValues(String help) {
    Map<String, Boolean> flags = new LinkedHashMap<>();
    for (Matcher option = OPTION.matcher(help); option.find(); ) {
      flags.put(option.group(1).replace(", ", "|"), option.group(2) != null);
    }
    return flags;
  }

  private static String help(String command) {
    List<String> words = words(command);
    words.add("--help");
    return Child.ok(words.toArray(String[]::new));
  }

  private static List<String> words(String command) {
    List<String> words = new ArrayList<>(List.of(command.split(" ", -1)));
    words.set(0, Host.DIST.resolve("bin").resolve(words.get(0)).toString());
    return words;
  }

  @Override
  public String toString() {
    var line = new StringBuilder(command);
    flags.forEach((flag, value) -> line.append(" " + (flag + " " + value).strip()));
    return line.toString();
  }
}
