package io.ctfs.cli.common;

import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Collectors;

/** Writes maps, lists, strings, numbers and booleans as JSON, on one line. */
public final class Json {
  private Json() {}

  /** Takes keys and values in turn. */
  public static Map<String, Object> object(Object... keysAndValues) {
    Map<String, Object> object = new LinkedHashMap<>();
    for (int i = 0; i < keysAndValues.length; i += 2) {
      object.put(keysAndValues[i].toString(), keysAndValues[i + 1]);
    }
    return object;
  }

  public static String of(Object value) {
    if (value instanceof Map<?, ?> map) {
      return map.entrySet().stream()
          .map(pair -> of(pair.getKey().toString()) + ":" + of(pair.getValue()))
          .collect(Collectors.joining(",", "{", "}"));
    }
    if (value instanceof Collection<?> list) {
      return list.stream().map(Json::of).collect(Collectors.joining(",", "[", "]"));
    }
    if (value instanceof Number || value instanceof Boolean) {
      return value.toString();
    }
    var text = new StringBuilder("\"");
    value
        .toString()
        .chars()
        .forEach(
            c ->
                text.append(
                    c < ' ' || c > '~'
                        ? "\\u%04x".formatted(c)
                        : c == '"' || c == '\\' ? "\\" + (char) c : (char) c));
    return text + "\"";
  }
}
