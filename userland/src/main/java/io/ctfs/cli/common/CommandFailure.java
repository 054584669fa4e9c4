package io.ctfs.cli.common;

/** A command cannot do what was asked. The message is complete, and fit to show to the user. */
public final class CommandFailure extends Exception {
  public CommandFailure(String message) {
    super(message);
  }
}
