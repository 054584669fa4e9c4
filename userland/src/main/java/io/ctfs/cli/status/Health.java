package io.ctfs.cli.status;

import io.ctfs.cli.common.Screen.Style;
import io.ctfs.contract.FileRecord;
import java.util.List;

/** How a device is, in the one word that matters most. */
record Health(String word, Severity severity) {
  /** The worst comes first. */
  enum Severity {
    BAD(Style.BAD),
    DOUBTFUL(Style.WARNING),
    GOOD(Style.GOOD);

    final Style style;

    Severity(Style style) {
      this.style = style;
    }
  }

  static final Health ONLINE = new Health("online", Severity.GOOD);

  private static final List<String> BAD_FLAGS = List.of("removed", "fenced", "retired", "down");

  /** Of a node, given its status, and whether an open case blames it. */
  static Health of(FileRecord status, boolean blamed) {
    List<String> flags = status.set("flags");
    for (String flag : BAD_FLAGS) {
      if (flags.contains(flag)) {
        return new Health(flag, Severity.BAD);
      }
    }
    if (status.is("state", "offline")) {
      return new Health("offline", Severity.DOUBTFUL);
    }
    if (status.is("mirror", "failed")) {
      return new Health("failed", Severity.BAD);
    }
    if (flags.contains("failing")) {
      return new Health("failing", Severity.BAD);
    }
    if (flags.contains("retiring")) {
      return new Health("retiring", Severity.DOUBTFUL);
    }
    if (status.is("state", "degraded")
        || status.words("online_paths").size() < status.words("paths").size()) {
      return new Health("degraded", Severity.DOUBTFUL);
    }
    return blamed ? new Health("faulty", Severity.DOUBTFUL) : ONLINE;
  }

  /** The same device as a side of a mirror, which has its own word for it. */
  Health asSide(String state) {
    Health side =
        new Health(
            state,
            List.of("faulted", "unavailable").contains(state) ? Severity.BAD : Severity.DOUBTFUL);
    return state.equals("good") || (!isGood() && !word.equals("degraded") && !word.equals("faulty"))
        ? this
        : side;
  }

  boolean isGood() {
    return severity == Severity.GOOD;
  }
}
