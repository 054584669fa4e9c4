package io.ctfs.cli.manual;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.ctfs.contract.EventClasses;
import io.ctfs.kernel.fs.NodeCommands;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import picocli.AutoComplete;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

/**
 * A command's bash completion: picocli's for options and subcommands, and {@code operands.bash} for
 * classes, devices and node commands. That goes by tables which are written here.
 */
final class BashCompletion {
  private BashCompletion() {}

  /** Takes the command, and then all its subcommands. */
  static String of(List<CommandSpec> commands) throws IOException {
    CommandSpec top = commands.get(0);
    Map<String, List<String>> labels = new TreeMap<>();
    for (CommandSpec command : commands) {
      String name = command.qualifiedName();
      labels.put(name, command.positionalParameters().stream().map(BashCompletion::label).toList());
      for (OptionSpec option : command.options()) {
        for (String flag : option.arity().min() > 0 ? List.of(option.names()) : List.<String>of()) {
          labels.put(name + " " + flag, List.of(option.paramLabel()));
        }
      }
    }
    Map<String, List<String>> words = new TreeMap<>(NodeCommands.nextWords());
    words.put("VERB", NodeCommands.VERBS);
    words.put("CLASS", EventClasses.known());
    try (InputStream operands =
        requireNonNull(BashCompletion.class.getResourceAsStream("operands.bash"))) {
      // The script is only ever sourced, so it needs no #! line.
      return AutoComplete.bash(top.name(), top.commandLine()).replaceFirst("^#!.*\\n", "")
          + table("_ctfs_labels", labels)
          + table("_ctfs_words", words)
          + new String(operands.readAllBytes(), UTF_8)
          + "complete -F _ctfs_complete -o default %s\n".formatted(top.name());
    }
  }

  private static String label(PositionalParamSpec operand) {
    return operand.paramLabel() + (operand.isMultiValue() ? "..." : "");
  }

  /** All the commands share a table, and each adds its own rows. */
  private static String table(String name, Map<String, List<String>> rows) {
    return "\ndeclare -gA %s\n".formatted(name)
        + rows.entrySet().stream()
            .map(
                row ->
                    "%s['%s']='%s'\n"
                        .formatted(name, row.getKey(), String.join(" ", row.getValue())))
            .collect(joining());
  }
}
