package io.ctfs.cli.manual;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Help;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;

/** The manual page of one command or subcommand, in roff. */
final class ManualPage {
  private final CommandSpec command;
  private final List<String> lines = new ArrayList<>();

  private ManualPage(CommandSpec command) {
    this.command = command;
  }

  static String of(CommandSpec command, List<CommandSpec> related, String version, String date) {
    var page = new ManualPage(command);
    page.head(version, date);
    page.entries("COMMANDS", subcommands(command).stream().map(ManualPage::subcommand));
    page.entries(
        "OPERANDS",
        command.positionalParameters().stream()
            .filter(operand -> !operand.hidden())
            .map(operand -> entry(italic(operand.paramLabel()), operand)));
    page.entries(
        "OPTIONS",
        command.options().stream()
            .filter(option -> !option.hidden())
            .map(option -> entry(flags(option), option)));
    page.examples();
    page.seeAlso(related);
    return String.join("\n", page.lines) + "\n";
  }

  /** Such as {@code ctfs-mount}. */
  static String name(CommandSpec command) {
    return command.qualifiedName("-");
  }

  static List<CommandSpec> subcommands(CommandSpec command) {
    return command.subcommands().values().stream()
        .map(CommandLine::getCommandSpec)
        .filter(subcommand -> !subcommand.usageMessage().hidden())
        .distinct()
        .toList();
  }

  private void head(String version, String date) {
    String title = escape(name(command).toUpperCase(Locale.ROOT));
    lines.add(".TH \"%s\" 1 %s \"ctfs %s\" \"ctfs Manual\"".formatted(title, date, version));
    // Neither hyphenate nor justify: much of the text is paths and flags.
    lines.addAll(List.of(".nh", ".ad l", ".SH NAME"));
    lines.add(escape(name(command)) + " \\- " + escape(summary(command)));

    String synopsis = new Help(command, Help.defaultColorScheme(Help.Ansi.OFF)).synopsis(0);
    String arguments = synopsis.strip().substring(command.qualifiedName().length());
    lines.add(".SH SYNOPSIS");
    lines.add(bold(command.qualifiedName()) + escape(arguments.replaceAll("\\s+", " ")));
    lines.addAll(List.of(".SH DESCRIPTION", paragraph(command.usageMessage().description())));
  }

  private void entries(String heading, Stream<String> entries) {
    List<String> all = entries.toList();
    if (!all.isEmpty()) {
      lines.add(".SH " + heading);
      lines.addAll(all);
    }
  }

  /** In a footer the indented lines are examples, and the others are prose. */
  private void examples() {
    List<String> footer =
        Stream.of(command.usageMessage().footer())
            .flatMap(text -> text.replace("%n", "\n").lines())
            .filter(line -> !line.isBlank())
            .toList();
    entries(
        "EXAMPLES",
        footer.stream()
            .filter(line -> line.startsWith(" "))
            .map(line -> ".EX\n" + textLine(line.strip()) + "\n.EE"));
    entries(
        "NOTES", footer.stream().filter(line -> !line.startsWith(" ")).map(ManualPage::textLine));
  }

  private void seeAlso(List<CommandSpec> related) {
    lines.add(".SH SEE ALSO");
    lines.add(
        Stream.concat(subcommands(command).stream(), related.stream())
            .filter(other -> !name(other).equals(name(command)))
            .map(other -> "\\%" + bold(name(other)) + "(1)")
            .collect(joining(", ")));
    lines.add(".PP");
    lines.add("The whole manual is in " + italic("share/doc/ctfs") + " of the installation.");
  }

  private static String subcommand(CommandSpec subcommand) {
    return ".TP\n"
        + bold(subcommand.name())
        + "\n"
        + paragraph(subcommand.usageMessage().description());
  }

  private static String entry(String tag, ArgSpec argument) {
    return ".TP\n" + tag + "\n" + paragraph(argument.description());
  }

  private static String flags(OptionSpec option) {
    String names = Stream.of(option.names()).map(ManualPage::bold).collect(joining(", "));
    return option.arity().max() == 0 ? names : names + " " + italic(option.paramLabel());
  }

  /** The first sentence of its description, without the full stop. */
  private static String summary(CommandSpec command) {
    return String.join(" ", command.usageMessage().description())
        .replaceFirst("(?s)\\.(\\s.*|%n.*)?$", "");
  }

  private static String paragraph(String[] text) {
    return textLine(String.join(" ", text).replace("%n", " ").strip());
  }

  /** A line that roff cannot take for a request. */
  private static String textLine(String text) {
    return "\\&" + escape(text);
  }

  private static String bold(String text) {
    return "\\fB" + escape(text) + "\\fR";
  }

  private static String italic(String text) {
    return "\\fI" + escape(text) + "\\fR";
  }

  /** Keeps roff from prettifying what a reader may paste into a shell. */
  private static String escape(String text) {
    return text.replace("\\", "\\e")
        .replace("-", "\\-")
        .replace("'", "\\(aq")
        .replace("`", "\\(ga")
        .replace("~", "\\(ti")
        .replace("^", "\\(ha");
  }
}
