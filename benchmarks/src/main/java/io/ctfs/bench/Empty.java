package io.ctfs.bench;

/** The baseline of the commands: a JVM that starts and exits. */
public final class Empty {
  private Empty() {}

  public static void main(String[] arguments) {}
}
