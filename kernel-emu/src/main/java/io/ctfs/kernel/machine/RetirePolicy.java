package io.ctfs.kernel.machine;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Names;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The settings of diagnosis and of the retire agent, from an {@code io-retire.conf} in the syntax
 * of fmd.
 *
 * @param subscriptions the class patterns that the agent acts on
 * @param exceptions the class patterns that retire nothing
 */
public record RetirePolicy(
    boolean disabled, List<String> subscriptions, List<String> exceptions, ErrorLimit errorLimit) {
  public static final RetirePolicy DEFAULT =
      new RetirePolicy(false, List.of("fault.io.*"), List.of(), ErrorLimit.DEFAULT);

  private static final Pattern TOKEN =
      Pattern.compile("\\G\\s*+(?:\"((?:[^\"\\\\]++|\\\\.)*+)\"|([^\\s\"]++))(?=\\s|$)");
  private static final List<String> PROPERTIES =
      List.of("global-disable", "fault-exceptions", ErrorLimit.COUNT, ErrorLimit.TIME);

  public static RetirePolicy read(Path file) throws SetupException {
    return parse(file.toString(), TextFiles.read(file));
  }

  /** Any mistake fails the whole file, as it keeps fmd from loading the module. */
  public static RetirePolicy parse(String name, String text) throws SetupException {
    RetirePolicy policy = DEFAULT;
    List<String> lines = text.lines().map(String::strip).toList();
    for (int i = 0; i < lines.size(); i++) {
      try {
        if (!lines.get(i).isEmpty() && !lines.get(i).startsWith("#")) {
          policy = policy.with(tokens(lines.get(i)));
        }
      } catch (ErrnoException e) {
        throw new SetupException(name + ":" + (i + 1) + ": " + e.why());
      }
    }
    return policy;
  }

  private static List<String> tokens(String line) throws ErrnoException {
    List<String> tokens = new ArrayList<>();
    int end = 0;
    for (Matcher token = TOKEN.matcher(line); token.find(); end = token.end()) {
      tokens.add(
          token.group(1) == null ? token.group(2) : token.group(1).replaceAll("\\\\(.)", "$1"));
    }
    if (end < line.length()) {
      throw new ErrnoException(EINVAL, "a quote is unmatched, or has no blank beside it");
    }
    return tokens;
  }

  private RetirePolicy with(List<String> tokens) throws ErrnoException {
    String keyword = tokens.get(0);
    String usage =
        switch (keyword) {
          case "setprop" -> "setprop NAME VALUE";
          case "subscribe" -> "subscribe CLASS";
          case "dictionary" -> "dictionary NAME";
          default ->
              throw new ErrnoException(
                  EINVAL,
                  Names.unknown("keyword", keyword, List.of("setprop", "subscribe", "dictionary")));
        };
    if (tokens.size() != usage.split(" ", -1).length) {
      throw new ErrnoException(
          EINVAL, "write '" + usage + "', with no '=' and no comment after it");
    }
    return switch (keyword) {
      case "setprop" -> withProperty(tokens.get(1), tokens.get(2));
      case "subscribe" ->
          new RetirePolicy(
              disabled,
              Stream.concat(subscriptions.stream(), Stream.of(pattern(tokens.get(1)))).toList(),
              exceptions,
              errorLimit);
      default -> this;
    };
  }

  private RetirePolicy withProperty(String property, String value) throws ErrnoException {
    if (!PROPERTIES.contains(property)) {
      throw new ErrnoException(EINVAL, Names.unknown("property", property, PROPERTIES));
    }
    if (property.equals(ErrorLimit.COUNT)) {
      return new RetirePolicy(disabled, subscriptions, exceptions, errorLimit.withCount(value));
    }
    if (property.equals(ErrorLimit.TIME)) {
      return new RetirePolicy(disabled, subscriptions, exceptions, errorLimit.withTime(value));
    }
    if (property.equals("fault-exceptions")) {
      List<String> patterns = new ArrayList<>();
      for (String item : value.split(":", -1)) {
        if (!item.isBlank()) {
          patterns.add(pattern(item.strip()));
        }
      }
      return new RetirePolicy(disabled, subscriptions, List.copyOf(patterns), errorLimit);
    }
    if (!value.equalsIgnoreCase("true") && !value.equalsIgnoreCase("false")) {
      throw new ErrnoException(EINVAL, "global-disable must be true or false, not '" + value + "'");
    }
    return new RetirePolicy(Boolean.parseBoolean(value), subscriptions, exceptions, errorLimit);
  }

  private static String pattern(String text) throws ErrnoException {
    if (!text.matches("[A-Za-z0-9_.*-]+")) {
      throw new ErrnoException(
          EINVAL, "'" + text + "' is not a class pattern, such as fault.io.disk.*");
    }
    return text;
  }

  /** Why a fault of this class retires nothing, if it does not. */
  public Optional<String> objection(String faultClass) {
    if (subscriptions.stream().noneMatch(pattern -> Names.matches(pattern, faultClass))) {
      return Optional.of("the agent acts only on " + String.join(" and ", subscriptions));
    }
    if (disabled) {
      return Optional.of("global-disable is set in io-retire.conf");
    }
    return exceptions.stream()
        .filter(pattern -> Names.matches(pattern, faultClass))
        .findFirst()
        .map(pattern -> "fault-exceptions in io-retire.conf has " + pattern);
  }
}
