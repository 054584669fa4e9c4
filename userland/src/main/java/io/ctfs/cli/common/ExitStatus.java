package io.ctfs.cli.common;

/** The statuses with which most commands fail. Where illumos has others, a command has its own. */
public final class ExitStatus {
  public static final int FAILED = 1;
  public static final int USAGE = 2;

  private ExitStatus() {}
}
