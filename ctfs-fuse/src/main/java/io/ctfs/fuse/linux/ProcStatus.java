package io.ctfs.fuse.linux;

import io.ctfs.kernel.text.Signals;
import java.util.ArrayList;
import java.util.List;
import java.util.StringTokenizer;

/** The text of a {@code /proc/ID/status}. */
public final class ProcStatus {
  private final String text;

  public ProcStatus(String text) {
    this.text = text;
  }

  /** The first line, in which Linux has escaped newlines and backslashes. */
  public String command() {
    return text.substring("Name:\t".length(), text.indexOf('\n')).translateEscapes();
  }

  public boolean isZombie() {
    return state() == 'Z' || state() == 'X';
  }

  /** The letter that ps(1) shows. */
  public char state() {
    return field("State").charAt(0);
  }

  /** Whether the thread has a SIGKILL coming, waits for a core dump, or has given up its memory. */
  public boolean isDying() {
    return !text.contains("\nVmSize:")
        || text.contains("\nCoreDumping:\t1")
        || (deliverableSignals() & Libc.signalBit(Signals.KILL)) != 0;
  }

  public int number(String name, int index) {
    return numbers(name).get(index);
  }

  public List<Integer> numbers(String name) {
    return parseAll(field(name));
  }

  public long mask(String name) {
    return Long.parseUnsignedLong(field(name), 16);
  }

  /** The signals that await the thread and that it does not block. Bit 0 is signal 1. */
  public long deliverableSignals() {
    return (mask("SigPnd") | mask("ShdPnd")) & ~mask("SigBlk");
  }

  public static List<Integer> parseAll(String numbers) {
    List<Integer> all = new ArrayList<>();
    for (var words = new StringTokenizer(numbers); words.hasMoreTokens(); ) {
      all.add(Integer.parseUnsignedInt(words.nextToken()));
    }
    return all;
  }

  private String field(String name) {
    int start = text.indexOf("\n" + name + ":") + name.length() + 2;
    return text.substring(start, text.indexOf('\n', start)).strip();
  }
}
