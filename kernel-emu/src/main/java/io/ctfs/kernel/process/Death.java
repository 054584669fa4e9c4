package io.ctfs.kernel.process;

import io.ctfs.kernel.text.Percent;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;

/**
 * How a process ended.
 *
 * @param waitStatus as wait(2) gives it; empty if the report was lost
 * @param sender present for {@link Cause#SENT}
 * @param coreFiles the files that the host has found to hold its core
 */
public record Death(
    OptionalInt waitStatus, Cause cause, Optional<Sender> sender, List<CoreFile> coreFiles) {
  public static final Death UNKNOWN =
      new Death(OptionalInt.empty(), Cause.OTHER, Optional.empty(), List.of());

  /** Encoded. Clients count on every event to fit the ioctl's smallest buffer. */
  private static final int LONGEST_CORE_NAME = 800;

  /** Where a fatal signal came from. */
  public enum Cause {
    /** Another process, or the process itself. */
    SENT,
    OUT_OF_MEMORY,
    MACHINE_CHECK,
    /** A fault, a terminal, a timer or a limit. */
    UNSENT,
    /** ctfs itself, or who knows; or there was no signal. */
    OTHER
  }

  /** A process, and the contract that it was a member of. */
  public record Sender(int pid, int contract) {}

  /** A file's absolute path, and the uid of its owner. */
  public record CoreFile(String path, int owner) {}

  public static Death of(int waitStatus, Cause cause) {
    return new Death(OptionalInt.of(waitStatus), cause, Optional.empty(), List.of());
  }

  public static Death sent(int waitStatus, Sender sender) {
    return new Death(OptionalInt.of(waitStatus), Cause.SENT, Optional.of(sender), List.of());
  }

  public Death leaving(List<CoreFile> files) {
    return new Death(waitStatus, cause, sender, List.copyOf(files));
  }

  /** Whether the host has written a core, be it to a file or to a program. */
  public boolean dumpedCore() {
    return (waitStatus.orElse(0) & 0x80) != 0;
  }

  /** Anyone can make a file that looks like a core, but only the true one is the member's own. */
  TextRecord coreDetails(int uid) {
    List<String> paths =
        coreFiles.stream()
            .filter(file -> file.owner() == uid || file.owner() == 0)
            .map(CoreFile::path)
            .toList();
    var details = new TextRecord();
    return dumpedCore()
            && paths.size() == 1
            && Percent.encode(paths.get(0)).length() <= LONGEST_CORE_NAME
        ? details.put("pcorefile", paths.get(0))
        : details;
  }

  /** The signal that killed it, or 0. */
  public int signal() {
    return waitStatus.orElse(0) & 0x7f;
  }
}
