package io.ctfs.kernel.fs;

import io.ctfs.kernel.disk.FaultCommands;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The words that a node's {@code ctl} takes, for messages and for the shell's completion. */
public final class NodeCommands {
  public static final List<String> VERBS =
      List.of(
          "offline",
          "online",
          "disconnect",
          "connect",
          "degrade",
          "undegrade",
          "retire",
          "unretire",
          "remove",
          "insert",
          "io",
          "cache",
          "flush",
          "powercut",
          "force",
          "wait");

  private NodeCommands() {}

  /** For the start of a command, or for a key, the words that can come next. */
  public static Map<String, List<String>> nextWords() {
    Map<String, List<String>> next = new TreeMap<>(FaultCommands.nextWords());
    next.put("offline", List.of("force"));
    next.put("disconnect", List.of("force"));
    return next;
  }
}
