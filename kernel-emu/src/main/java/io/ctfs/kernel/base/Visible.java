package io.ctfs.kernel.base;

/**
 * Makes any text fit to show to a person. Refusals, the journal and the commands' output all pass
 * through here, so that nobody's text can start a line, steer a terminal or hide a character.
 */
public final class Visible {
  private Visible() {}

  /** The text, with each character that cannot be seen as its code. A second pass changes none. */
  public static String of(String text) {
    if (isPlain(text)) {
      return text;
    }
    var out = new StringBuilder();
    text.codePoints()
        .forEach(c -> out.append(isHidden(c) ? "\\u%04x".formatted(c) : Character.toString(c)));
    return out.toString();
  }

  private static boolean isPlain(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) < ' ' || text.charAt(i) > '~') {
        return false;
      }
    }
    return true;
  }

  private static boolean isHidden(int c) {
    return switch (Character.getType(c)) {
      case Character.CONTROL, Character.FORMAT, Character.SURROGATE -> true;
      default -> c != ' ' && Character.isSpaceChar(c);
    };
  }
}
