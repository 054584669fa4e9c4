package io.ctfs.cli.common;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.contract.VisibleText;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The standard output, as a command lays text out on it. Lines are cut and coloured only on a
 * terminal.
 *
 * @param steerable whether it understands escape codes
 * @param unicode whether it can draw lines
 */
public record Screen(int columns, int rows, boolean steerable, boolean colours, boolean unicode) {
  private static final int USUAL_COLUMNS = 80;
  private static final int USUAL_ROWS = 24;
  private static final Pattern SIZE = Pattern.compile("([1-9][0-9]{0,4}) ([1-9][0-9]{0,4})\\s*");
  private static final String CUT = "...";

  /** A file or a pipe. */
  public static final Screen PLAIN = new Screen(Integer.MAX_VALUE, USUAL_ROWS, false, false, false);

  /** How a piece of text stands out. */
  public enum Style {
    PLAIN(""),
    HEADING("1"),
    GOOD("32"),
    WARNING("33"),
    BAD("1;31");

    private final String code;

    Style(String code) {
      this.code = code;
    }
  }

  /** A piece of a line. Its text may be a user's, so it is made visible. */
  public record Span(String text, Style style) {
    public Span {
      text = VisibleText.of(text);
    }

    public Span(String text) {
      this(text, Style.PLAIN);
    }
  }

  /** As it is now: a terminal can be resized. */
  public static Screen ofStandardOutput() throws InterruptedException {
    if (!Terminal.isStandardOutput()) {
      return PLAIN;
    }
    Map<String, String> environment = System.getenv();
    Matcher size = SIZE.matcher(askStty());
    boolean known = size.matches();
    boolean steerable = !environment.getOrDefault("TERM", "dumb").equals("dumb");
    return new Screen(
        known ? Integer.parseInt(size.group(2)) : USUAL_COLUMNS,
        known ? Integer.parseInt(size.group(1)) : USUAL_ROWS,
        steerable,
        steerable && environment.getOrDefault("NO_COLOR", "").isEmpty(),
        hasUnicode(environment));
  }

  /** The launcher sets LC_ALL to C.UTF-8 wherever the locale is not UTF-8, so that says nothing. */
  private static boolean hasUnicode(Map<String, String> environment) {
    return Stream.of("LC_ALL", "LC_CTYPE", "LANG")
        .map(name -> name + "=" + environment.getOrDefault(name, "").toUpperCase(Locale.ROOT))
        .anyMatch(setting -> setting.matches(".*UTF-?8.*") && !setting.equals("LC_ALL=C.UTF-8"));
  }

  /** Java cannot ask a terminal for its size, and after su it cannot open it again by name. */
  private static String askStty() throws InterruptedException {
    try {
      Process stty =
          new ProcessBuilder("/bin/sh", "-c", "exec stty size <&1 >&2")
              .redirectOutput(ProcessBuilder.Redirect.INHERIT)
              .start();
      stty.getOutputStream().close();
      try (var answer = stty.getErrorStream()) {
        String text = new String(answer.readAllBytes(), UTF_8);
        return stty.waitFor() == 0 ? text : "";
      }
    } catch (IOException noShell) {
      return "";
    }
  }

  public void print(List<List<Span>> lines) {
    System.out.print(render(lines, "\n"));
    System.out.flush();
  }

  /** Puts these lines in the place of the last ones, in one write, so that nothing flickers. */
  public void redraw(List<List<Span>> lines, boolean first) {
    System.out.print((first ? "\033[2J" : "") + "\033[H" + render(lines, "\033[K\n") + "\033[J");
    System.out.flush();
  }

  /** The last column stays free: erasing the rest of a full line would take its last character. */
  public String render(List<List<Span>> lines, String lineEnd) {
    var out = new StringBuilder();
    for (List<Span> line : lines) {
      int room = columns - 1;
      boolean fits = line.stream().mapToInt(span -> width(span.text())).sum() <= room;
      room -= fits ? 0 : CUT.length();
      for (Span span : line) {
        String text = head(span.text(), room);
        room = text.length() < span.text().length() ? 0 : room - width(text);
        boolean styled = colours && span.style() != Style.PLAIN && !text.isEmpty();
        out.append(styled ? "\033[" + span.style().code + "m" + text + "\033[m" : text);
      }
      out.append(fits ? "" : CUT).append(lineEnd);
    }
    return out.toString();
  }

  /** The text with blanks behind it, up to so many columns. */
  public static String padded(String text, int columns) {
    return text + " ".repeat(Math.max(0, columns - width(text)));
  }

  /** The columns that a text takes, where East Asian characters and emoji take two. */
  public static int width(String text) {
    return text.codePoints().map(Screen::width).sum();
  }

  private static int width(int c) {
    boolean wide =
        (c >= 0x2e80 && c <= 0xd7a3)
            || (c >= 0xf900 && c <= 0xfaff)
            || (c >= 0xff01 && c <= 0xff60)
            || c >= 0x1f300;
    return wide ? 2 : 1;
  }

  private static String head(String text, int columns) {
    int end = 0;
    for (int used = 0; end < text.length(); end = text.offsetByCodePoints(end, 1)) {
      used += width(text.codePointAt(end));
      if (used > columns) {
        break;
      }
    }
    return text.substring(0, end);
  }
}
