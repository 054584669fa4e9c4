package io.ctfs.contract;

import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.VisibleStream;
import java.io.OutputStream;
import java.io.PrintStream;

/**
 * Shows other users' text safely, as the commands do. A contract's {@code aux}, a process's name or
 * a payload can hold any character. Here each one that could start a line, steer a terminal or hide
 * is written as its code.
 */
public final class VisibleText {
  private VisibleText() {}

  /** Returns a text as the kernel's log would show it, which also cuts a very long one short. */
  public static String of(String text) {
    return Journal.printable(text);
  }

  /**
   * Returns a UTF-8 stream on which {@code println} writes one line, which tabs may indent, and
   * {@code printf} heeds control characters in its format alone. {@code print} changes nothing.
   */
  public static PrintStream printingTo(OutputStream out) {
    return new VisibleStream(out);
  }
}
