package io.ctfs.kernel.text;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.StringTokenizer;
import java.util.regex.Pattern;

/** One line written to a file: a verb, then percent-encoded words, then perhaps a comment. */
public final class Command {
  private static final Pattern KEY = Pattern.compile("[\\w.-]+");
  private static final String BYTE_ORDER_MARK = Character.toString(0xfeff);

  private final String line;
  private final String verb;
  private final List<String> words;

  private Command(String line) {
    List<String> all = new ArrayList<>();
    for (var tokens = new StringTokenizer(line, " \t"); tokens.hasMoreTokens(); ) {
      all.add(tokens.nextToken());
    }
    this.line = line;
    this.verb = all.get(0).toLowerCase(Locale.ROOT);
    this.words = withoutComment(all.subList(1, all.size()));
  }

  /**
   * The first argument can be free text, as in {@code aux #7}, so only "# words" is a comment
   * there.
   */
  private static List<String> withoutComment(List<String> words) {
    for (int i = 0; i < words.size(); i++) {
      if (i == 0 ? words.get(0).equals("#") && words.size() > 1 : words.get(i).startsWith("#")) {
        return words.subList(0, i);
      }
    }
    return words;
  }

  /** The commands of one write. Blank lines, comments and a byte-order mark are passed over. */
  public static List<Command> parseAll(String text) {
    List<Command> commands = new ArrayList<>();
    var lines =
        new StringTokenizer(text.substring(text.startsWith(BYTE_ORDER_MARK) ? 1 : 0), "\r\n");
    while (lines.hasMoreTokens()) {
      String line = lines.nextToken().strip();
      if (!line.isEmpty() && !line.startsWith("#")) {
        commands.add(new Command(line));
      }
    }
    return commands;
  }

  /** Writes a command, encoding each argument. */
  public static String format(String verb, Object... arguments) {
    var line = new StringJoiner(" ").add(verb);
    for (Object argument : arguments) {
      line.add(Percent.encode(argument.toString()));
    }
    return line.toString();
  }

  public String verb() {
    return verb;
  }

  public int size() {
    return words.size();
  }

  /** Refuses any arguments. */
  public void requireBare() throws ErrnoException {
    requireSize(0, 0, "");
  }

  /** The only argument, which {@code usage} names. It may be a list with blanks at its commas. */
  public String only(String usage) throws ErrnoException {
    requireSize(1, size() > 1 && joinLists(words).size() == 1 ? size() : 1, usage);
    return String.join(" ", argumentsFrom(0));
  }

  /** Takes the blanks out of each list, as in {@code ops=read, write}. */
  private static List<String> joinLists(List<String> words) {
    List<StringBuilder> joined = new ArrayList<>();
    for (int i = 0; i < words.size(); i++) {
      String word = words.get(i);
      if (i == 0
          || word.contains("=")
          || !(word.startsWith(",") || words.get(i - 1).endsWith(","))) {
        joined.add(new StringBuilder());
      }
      joined.get(joined.size() - 1).append(word);
    }
    return joined.stream().map(StringBuilder::toString).toList();
  }

  /** The arguments from this one on, as {@link #pairsFrom} takes them: a list is one word. */
  public List<String> pairWordsFrom(int index) {
    return joinLists(words.subList(index, size()));
  }

  /** Refuses too few or too many arguments, showing {@code usage} after the verb. */
  public void requireSize(int least, int most, String usage) throws ErrnoException {
    if (size() < least || size() > most) {
      throw new ErrnoException(
          EINVAL, most == 0 ? verb + " takes no argument" : "usage: " + verb + " " + usage);
    }
  }

  public String argument(int index) throws ErrnoException {
    return Percent.decode(words.get(index));
  }

  public List<String> argumentsFrom(int index) throws ErrnoException {
    List<String> arguments = new ArrayList<>();
    for (int i = index; i < size(); i++) {
      arguments.add(argument(i));
    }
    return arguments;
  }

  /** The arguments from this one on, which must be {@code key=value} pairs. */
  public TextRecord pairsFrom(int index) throws ErrnoException {
    TextRecord record = TextRecord.parse(String.join(" ", pairWordsFrom(index)));
    for (String key : record.pairs().keySet()) {
      if (!KEY.matcher(key).matches()) {
        throw new ErrnoException(
            EINVAL, "the key '" + key + "' must be ASCII letters, digits and _.-");
      }
    }
    return record;
  }

  /** The refusal for a verb that this file does not have. */
  public ErrnoException unknown(String... verbs) {
    return new ErrnoException(EINVAL, Names.unknown("command", verb, List.of(verbs)));
  }

  @Override
  public String toString() {
    return line;
  }
}
