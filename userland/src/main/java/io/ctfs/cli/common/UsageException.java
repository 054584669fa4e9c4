package io.ctfs.cli.common;

/** A mistake on the command line that only the command itself can see. */
public final class UsageException extends RuntimeException {
  public UsageException(String message) {
    super(message);
  }
}
