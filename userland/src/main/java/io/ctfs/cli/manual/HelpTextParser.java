package io.ctfs.cli.manual;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/** Makes the model of a command that is written in C from its {@code --help}. */
final class HelpTextParser {
  private static final Pattern PARTS =
      Pattern.compile("(?s)Usage: (\\S+) .*?\n(\\S[^\n]*)\n(.*?)\n\nExamples:\n(.*)");
  private static final Pattern ENTRY = Pattern.compile(" +([^ =]+)(?:=(\\S+))?  +(.*)");
  private static final Pattern LINE_BREAK_IN_ENTRY = Pattern.compile("\n {8,}");

  private HelpTextParser() {}

  static CommandSpec model(String help) {
    Matcher parts = match(PARTS, help);
    CommandSpec command = CommandSpec.create().name(parts.group(1));
    command
        .usageMessage()
        .description(parts.group(2))
        .footer(parts.group(4).lines().toArray(String[]::new));
    List<String> entries =
        LINE_BREAK_IN_ENTRY.matcher(parts.group(3)).replaceAll(" ").lines().toList();
    entries.forEach(entry -> add(command, match(ENTRY, entry)));
    return new CommandLine(command).getCommandSpec();
  }

  private static void add(CommandSpec command, Matcher entry) {
    String name = entry.group(1);
    if (name.startsWith("-")) {
      var option = OptionSpec.builder(name).description(entry.group(3));
      if (entry.group(2) != null) {
        option.type(String.class).paramLabel(entry.group(2));
      }
      command.addOption(option.build());
    } else {
      command.addPositional(
          PositionalParamSpec.builder()
              .paramLabel(name.replace("...", ""))
              .arity(name.endsWith("...") ? "1..*" : "1")
              .required(true)
              .type(String[].class)
              .description(entry.group(3))
              .build());
    }
  }

  private static Matcher match(Pattern pattern, String text) {
    Matcher matcher = pattern.matcher(text);
    if (!matcher.matches()) {
      throw new IllegalArgumentException("this is not laid out as a help text: " + text);
    }
    return matcher;
  }
}
