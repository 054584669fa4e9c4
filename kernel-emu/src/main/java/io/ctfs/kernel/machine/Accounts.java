package io.ctfs.kernel.machine;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.ctfs.kernel.base.SetupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.stream.Stream;

/** The host's local users or groups. Those that come from a directory service need a number. */
enum Accounts {
  USERS("/etc/passwd"),
  GROUPS("/etc/group");

  private static final long LARGEST_ID = 0xffff_fffeL;

  private final String database;

  Accounts(String database) {
    this.database = database;
  }

  /** The id that a key gives, as a number or a name. */
  OptionalInt id(Section section, String key) throws SetupException {
    Object value = section.value(key);
    if (value == null) {
      return OptionalInt.empty();
    }
    String text = value.toString();
    String id =
        isId(text)
            ? text
            : lookUp(text)
                .orElseThrow(
                    () ->
                        section.error(
                            key,
                            key
                                + " '"
                                + text
                                + "' is not in "
                                + database
                                + "; give a name from there, or a number"));
    return OptionalInt.of(Integer.parseUnsignedInt(id));
  }

  private static boolean isId(String text) {
    return text.matches("[0-9]{1,10}") && Long.parseLong(text) <= LARGEST_ID;
  }

  private Optional<String> lookUp(String name) {
    try (Stream<String> lines = Files.lines(Path.of(database), ISO_8859_1)) {
      return lines
          .map(line -> line.split(":", -1))
          .filter(fields -> fields.length > 2 && fields[0].equals(name) && isId(fields[2]))
          .map(fields -> fields[2])
          .findFirst();
    } catch (IOException noDatabase) {
      return Optional.empty();
    }
  }
}
