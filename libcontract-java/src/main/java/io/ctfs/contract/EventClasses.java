package io.ctfs.contract;

import io.ctfs.kernel.fm.KnownClasses;
import io.ctfs.kernel.text.Names;
import java.util.List;
import java.util.Optional;

/**
 * The classes of faults and of ereports, such as {@code fault.io.disk.predictive-failure}. The
 * machine also takes classes that it does not know, so a misspelt one is no error.
 */
public final class EventClasses {
  private EventClasses() {}

  /** Returns the classes that mean something to this version of ctfs, sorted. */
  public static List<String> known() {
    return KnownClasses.all();
  }

  /** Returns a warning for people if a class is unknown, but close to one that is known. */
  public static Optional<String> warningAbout(String eventClass) {
    return KnownClasses.warningAbout(eventClass);
  }

  /** Returns whether a class fits a pattern, in which {@code *} stands for any characters. */
  public static boolean matches(String pattern, String eventClass) {
    return Names.matches(pattern, eventClass);
  }
}
