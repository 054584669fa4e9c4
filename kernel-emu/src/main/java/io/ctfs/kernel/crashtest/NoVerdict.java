package io.ctfs.kernel.crashtest;

import static java.util.Objects.requireNonNull;

/** The test can call the work neither good nor bad. The message says why, fit for the user. */
public final class NoVerdict extends Exception {
  private final String output;

  public NoVerdict(String reason) {
    this(reason, "");
  }

  NoVerdict(String reason, String output) {
    super(reason);
    this.output = output;
  }

  public String reason() {
    return requireNonNull(getMessage());
  }

  /** The end of what the command that failed has printed. */
  String output() {
    return output;
  }
}
