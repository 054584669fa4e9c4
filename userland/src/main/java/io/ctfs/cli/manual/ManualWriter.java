package io.ctfs.cli.manual;

import io.ctfs.cli.Main;
import io.ctfs.cli.contract.Ctstat;
import io.ctfs.cli.contract.Ctwatch;
import io.ctfs.cli.device.Cfgadm;
import io.ctfs.cli.device.Prtconf;
import io.ctfs.cli.fault.Fmadm;
import io.ctfs.cli.fault.Fmdump;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;

/** A step of the build: writes the manual pages and bash completions from the commands' models. */
public final class ManualWriter {
  private static final List<Class<?>> COMMANDS =
      List.of(
          Main.class,
          Ctstat.class,
          Ctwatch.class,
          Prtconf.class,
          Cfgadm.class,
          Fmadm.class,
          Fmdump.class);

  private ManualWriter() {}

  /**
   * Takes the folder that becomes {@code share}, the version, the time of the release, and the help
   * of ctrun.
   */
  public static void main(String[] args) throws IOException {
    Path pages = Files.createDirectories(Path.of(args[0], "man/man1"));
    Path completions = Files.createDirectories(Path.of(args[0], "bash-completion/completions"));
    String version = args[1];
    String date = args[2].substring(0, args[2].indexOf('T'));

    List<CommandSpec> commands =
        new ArrayList<>(
            COMMANDS.stream().map(type -> new CommandLine(type).getCommandSpec()).toList());
    commands.add(1, HelpTextParser.model(Files.readString(Path.of(args[3]))));
    for (CommandSpec command : commands) {
      Files.writeString(
          completions.resolve(command.name()),
          BashCompletion.of(withSubcommands(command).toList()));
      for (CommandSpec spec : withSubcommands(command).toList()) {
        List<CommandSpec> related = spec.parent() == null ? commands : List.of(spec.parent());
        Files.writeString(
            pages.resolve(ManualPage.name(spec) + ".1"),
            ManualPage.of(spec, related, version, date));
      }
    }
  }

  private static Stream<CommandSpec> withSubcommands(CommandSpec command) {
    return Stream.concat(
        Stream.of(command),
        ManualPage.subcommands(command).stream().flatMap(ManualWriter::withSubcommands));
  }
}
