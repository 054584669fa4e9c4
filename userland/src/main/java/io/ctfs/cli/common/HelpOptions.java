package io.ctfs.cli.common;

import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Option;

/**
 * {@code --help} and {@code --version}, without the short forms that illumos uses for other things.
 */
@Command(
    versionProvider = HelpOptions.Version.class,
    sortOptions = false,
    footerHeading = HelpOptions.EXAMPLES)
public final class HelpOptions {
  /** The heading of a command's footer. */
  public static final String EXAMPLES = "%nExamples:%n";

  /** The version of the jar. */
  public static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {"ctfs " + Version.class.getPackage().getImplementationVersion()};
    }
  }

  @Option(names = "--help", usageHelp = true, description = "Show this help.")
  boolean help;

  @Option(names = "--version", versionHelp = true, description = "Show the version.")
  boolean version;
}
