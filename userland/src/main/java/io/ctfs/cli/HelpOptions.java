package io.ctfs.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/**
 * {@code --help} and {@code --version}, without the short forms that illumos uses for other things.
 */
@Command(versionProvider = Cli.Version.class, sortOptions = false, footerHeading = Cli.EXAMPLES)
final class HelpOptions {
  @Option(names = "--help", usageHelp = true, description = "Show this help.")
  boolean help;

  @Option(names = "--version", versionHelp = true, description = "Show the version.")
  boolean version;
}
