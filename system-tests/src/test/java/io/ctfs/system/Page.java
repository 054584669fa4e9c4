package io.ctfs.system;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A page of the manual, and the blocks of code on it. */
record Page(String name, String text) {
  private static final Pattern BLOCK =
      Pattern.compile("(?ms)^ *```(\\w*)\n(.*?)^ *```$(?:\n\n```text\n(.*?)^```$)?");

  /**
   * A fenced block.
   *
   * @param line the line of the page on which its code starts
   * @param output the {@code text} block that comes straight after it
   */
  record Block(String page, int line, String language, String code, Optional<String> output) {
    boolean needsRoot() {
      return code.startsWith("# As root");
    }

    /** What it must print. An ellipsis stands for any text, and on a line alone for any lines. */
    Optional<Pattern> outputPattern() {
      return output.map(
          shown ->
              Pattern.compile(shown.lines().map(Block::pattern).collect(Collectors.joining())));
    }

    private static String pattern(String line) {
      return line.equals("…") ? "(?:.*\n)*" : Pattern.quote(line).replace("…", "\\E.*\\Q") + " *\n";
    }

    @Override
    public String toString() {
      return page + ":" + line;
    }
  }

  static Page read(String name) {
    return new Page(name, Manual.read(Host.PROJECT.resolve(name)));
  }

  static List<Page> all() throws IOException {
    return new Manual(Host.PROJECT).pages().stream().map(Page::read).toList();
  }

  /** A page of the reference takes a mounted ctfs for granted. */
  boolean isReference() {
    return name.startsWith("docs/reference/");
  }

  List<Block> blocks() {
    return BLOCK.matcher(text).results().map(this::block).toList();
  }

  private Block block(MatchResult found) {
    int line = (int) text.substring(0, found.start(2)).lines().count() + 1;
    return new Block(
        name, line, found.group(1), found.group(2), Optional.ofNullable(found.group(3)));
  }

  @Override
  public String toString() {
    return name;
  }
}
