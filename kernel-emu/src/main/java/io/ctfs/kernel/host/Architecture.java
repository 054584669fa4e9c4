package io.ctfs.kernel.host;

import java.util.Optional;

/**
 * The processors on which a mount works. The daemon and the Java library spell out the structures
 * and flags of Linux as these two have them: 64 bits wide, little-endian and, but for what the
 * daemon's {@code Abi} lists, alike.
 */
public enum Architecture {
  X86_64,
  AARCH64;

  /** What to tell the user of any other host. */
  public static final String NEED =
      "a mount needs Linux on x86-64 or AArch64; the embedded kernel runs anywhere";

  /** Nothing, if this JVM is for another processor or another system. */
  public static Optional<Architecture> ofHost() {
    return switch (System.getProperty("os.name") + " " + System.getProperty("os.arch")) {
      case "Linux amd64" -> Optional.of(X86_64);
      case "Linux aarch64" -> Optional.of(AARCH64);
      default -> Optional.empty();
    };
  }
}
