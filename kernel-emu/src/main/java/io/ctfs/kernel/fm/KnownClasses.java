package io.ctfs.kernel.fm;

import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Spelling;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The classes that mean something to ctfs. Any other is taken too, so a slip is easy to miss. */
public final class KnownClasses {
  private KnownClasses() {}

  /** The faults and the ereports, sorted. */
  public static List<String> all() {
    return Stream.concat(FaultCode.classes().stream(), DiskDiagnosis.ereportClasses())
        .distinct()
        .sorted()
        .toList();
  }

  /** What to tell someone who has used an unknown class that is close to a known one. */
  public static Optional<String> warningAbout(String eventClass) {
    return suggestionFor(eventClass)
        .map(hint -> eventClass + " is not a class that ctfs knows" + hint);
  }

  /**
   * A known class that is a slip away, or else one of the same kind that has the same last name.
   */
  static Optional<String> suggestionFor(String typed) {
    List<String> known = all();
    if (known.contains(typed)) {
      return Optional.empty();
    }
    String kind = typed.startsWith("ereport.") ? "ereport." : "fault.";
    String lastName = "." + typed.substring(typed.lastIndexOf('.') + 1);
    return Spelling.nearest(typed, known)
        .or(
            () ->
                known.stream()
                    .filter(name -> name.startsWith(kind) && name.endsWith(lastName))
                    .findFirst())
        .map(Names::suggesting);
  }
}
