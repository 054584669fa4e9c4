package io.ctfs.kernel.machine;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Sizes;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.tomlj.TomlArray;
import org.tomlj.TomlTable;

/** One table of a machine file. Every complaint about it carries the file and the line. */
final class Section {
  /** Turns a string into a value, or says why it cannot. */
  interface Parser<T> {
    T parse(String text) throws ErrnoException;
  }

  private final String file;
  private final TomlTable table;
  private final int line;

  Section(String file, TomlTable table, int line) {
    this.file = file;
    this.table = table;
    this.line = line;
  }

  /** Refuses any key but these. */
  void allow(List<String> keys) throws SetupException {
    for (String key : table.keySet()) {
      if (!keys.contains(key)) {
        throw error(key, Names.unknown("key", key, keys));
      }
    }
  }

  boolean has(String key) {
    return value(key) != null;
  }

  @Nullable Object value(String key) {
    return table.get(List.of(key));
  }

  Optional<String> string(String key) throws SetupException {
    return typed(key, String.class, "a string in quotes");
  }

  <T> Optional<T> parsed(String key, Parser<T> parser) throws SetupException {
    Optional<String> text = string(key);
    return text.isEmpty() ? Optional.empty() : Optional.of(parse(key, text.get(), parser));
  }

  /** A string of the given form, which {@code expected} puts in words. */
  Optional<String> matching(String key, Pattern form, String expected) throws SetupException {
    Optional<String> text = string(key);
    if (text.isPresent() && !form.matcher(text.get()).matches()) {
      throw error(key, key + " '" + text.get() + "' must be " + expected);
    }
    return text;
  }

  <T> List<T> parsedList(String key, Parser<T> parser) throws SetupException {
    String expected = "a list of strings, as in [\"a\", \"b\"]";
    List<T> values = new ArrayList<>();
    for (Object item :
        typed(key, TomlArray.class, expected).map(TomlArray::toList).orElse(List.of())) {
      if (!(item instanceof String text)) {
        throw error(key, key + " must be " + expected);
      }
      values.add(parse(key, text, parser));
    }
    return values;
  }

  /** Every key, with its value or its list of values as text. */
  Map<String, List<String>> asTexts() throws SetupException {
    Map<String, List<String>> texts = new LinkedHashMap<>();
    for (String key : table.keySet()) {
      List<Object> items =
          value(key) instanceof TomlArray array
              ? array.toList()
              : List.of(requireNonNull(value(key)));
      if (items.stream().anyMatch(item -> item instanceof TomlArray || item instanceof TomlTable)) {
        throw error(key, key + " must be a plain value, or a list of those");
      }
      texts.put(key, items.stream().map(Object::toString).toList());
    }
    return texts;
  }

  boolean flag(String key) throws SetupException {
    return typed(key, Boolean.class, "true or false, without quotes").orElse(false);
  }

  int number(String key, int least, int most, int otherwise) throws SetupException {
    long number = typed(key, Long.class, "a whole number, without quotes").orElse((long) otherwise);
    if (number < least || number > most) {
      throw error(key, key + " must be from " + least + " to " + most);
    }
    return (int) number;
  }

  /** A number of bytes, or a string with a unit. */
  long size(String key, long least, long most, long otherwise) throws SetupException {
    Object value = value(key);
    if (value == null) {
      return otherwise;
    }
    if (!(value instanceof Long || value instanceof String)) {
      throw error(key, key + " must be a whole number of bytes, or a string as in \"64MiB\"");
    }
    long size = value instanceof Long bytes ? bytes : parse(key, value.toString(), Sizes::parse);
    if (size < least || size > most) {
      throw error(key, key + " must be from " + least + " to " + most + " bytes");
    }
    return size;
  }

  Optional<Section> section(String key) throws SetupException {
    return typed(key, TomlTable.class, "a table, written [" + key + "]")
        .map(inner -> new Section(file, inner, lineOf(key)));
  }

  /** The tables written {@code [[header]]}, whose last name is the key. */
  List<Section> sections(String header) throws SetupException {
    String key = header.substring(header.lastIndexOf('.') + 1);
    String expected = "written [[" + header + "]], with double brackets";
    List<Section> sections = new ArrayList<>();
    Optional<TomlArray> array = typed(key, TomlArray.class, expected);
    for (int i = 0; array.isPresent() && i < array.get().size(); i++) {
      if (!(array.get().get(i) instanceof TomlTable inner)) {
        throw error(key, key + " must be " + expected);
      }
      sections.add(new Section(file, inner, array.get().inputPositionOf(i).line()));
    }
    return sections;
  }

  /** The file and line of a key, or of the table if the key is absent. */
  String origin(String key) {
    return file + ":" + lineOf(key);
  }

  SetupException error(String key, String why) {
    return new SetupException(origin(key) + ": " + why);
  }

  private int lineOf(String key) {
    var position = table.inputPositionOf(List.of(key));
    return position == null ? line : position.line();
  }

  private <T> T parse(String key, String text, Parser<T> parser) throws SetupException {
    try {
      return parser.parse(text);
    } catch (ErrnoException e) {
      throw error(key, key + ": " + e.why());
    }
  }

  private <T> Optional<T> typed(String key, Class<T> type, String expected) throws SetupException {
    Object value = value(key);
    if (value != null && !type.isInstance(value)) {
      throw error(key, key + " must be " + expected);
    }
    return Optional.ofNullable(value).map(type::cast);
  }
}
