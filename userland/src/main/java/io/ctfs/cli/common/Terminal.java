package io.ctfs.cli.common;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Tells whether a person is looking. {@code System.console} cannot tell it for one stream. */
public final class Terminal {
  private Terminal() {}

  public static boolean isStandardOutput() {
    return isAt(1);
  }

  public static boolean isStandardError() {
    return isAt(2);
  }

  private static boolean isAt(int fd) {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/" + fd))
          .toString()
          .matches("/dev/(pts/.*|tty.*|console)");
    } catch (IOException e) {
      return false;
    }
  }
}
