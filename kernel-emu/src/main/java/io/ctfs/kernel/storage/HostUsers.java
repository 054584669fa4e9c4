package io.ctfs.kernel.storage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalInt;

/** Who this process is to the host's files. */
final class HostUsers {
  private static final Path STATUS = Path.of("/proc/self/status");
  private static final Path UID_MAP = Path.of("/proc/self/uid_map");
  private static final Path OVERFLOW_UID = Path.of("/proc/sys/kernel/overflowuid");

  private HostUsers() {}

  /** The owner of the files that this process makes. */
  static int self() throws IOException {
    if (Files.isReadable(STATUS)) {
      for (String line : Files.readAllLines(STATUS, ISO_8859_1)) {
        if (line.startsWith("Uid:")) {
          return Integer.parseUnsignedInt(line.substring(line.lastIndexOf('\t') + 1));
        }
      }
    }
    Path probe = Files.createTempFile("ctfs", null);
    try {
      return PathEntry.of(probe).uid();
    } finally {
      Files.delete(probe);
    }
  }

  /**
   * The uid that a user namespace shows for every owner outside it, the host's root included. It is
   * empty if that uid could also be a user inside, as it always can on the host.
   */
  static OptionalInt outsiders() {
    try {
      return outsiders(
          Files.readAllLines(UID_MAP),
          Integer.parseUnsignedInt(Files.readAllLines(OVERFLOW_UID).get(0)));
    } catch (IOException noNamespaces) {
      return OptionalInt.empty();
    }
  }

  static OptionalInt outsiders(List<String> uidMap, int overflow) {
    for (String line : uidMap) {
      String[] range = line.strip().split(" +", -1);
      long index = Integer.toUnsignedLong(overflow) - Long.parseLong(range[0]);
      if (index >= 0 && index < Long.parseLong(range[2])) {
        return OptionalInt.empty();
      }
    }
    return OptionalInt.of(overflow);
  }
}
