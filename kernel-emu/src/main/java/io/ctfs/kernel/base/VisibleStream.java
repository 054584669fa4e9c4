package io.ctfs.kernel.base;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.OutputStream;
import java.io.PrintStream;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * The standard output and error of every command, and the daemon's log. Only the program can lay
 * out text on it: {@code println} writes one line, which tabs may indent, and {@code printf} heeds
 * control characters in its format alone. All else is made {@link Visible}.
 */
public final class VisibleStream extends PrintStream {
  public VisibleStream(OutputStream out) {
    super(out, true, UTF_8);
  }

  @Override
  public void println(@Nullable String line) {
    String text = String.valueOf(line);
    int indent = 0;
    while (text.startsWith("\t", indent)) {
      indent++;
    }
    print(text.substring(0, indent) + Visible.of(text.substring(indent)) + "\n");
  }

  @Override
  public void println(@Nullable Object line) {
    println(String.valueOf(line));
  }

  @Override
  public PrintStream format(String format, @Nullable Object... arguments) {
    return format(Locale.ROOT, format, arguments);
  }

  @Override
  public PrintStream format(Locale locale, String format, @Nullable Object... arguments) {
    Object[] visible = new Object[arguments.length];
    for (int i = 0; i < visible.length; i++) {
      visible[i] =
          arguments[i] instanceof Number number ? number : Visible.of(String.valueOf(arguments[i]));
    }
    print(String.format(locale, format, visible));
    return this;
  }
}
