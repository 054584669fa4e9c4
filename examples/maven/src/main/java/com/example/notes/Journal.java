package com.example.notes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32;
import org.jspecify.annotations.NullMarked;

/**
 * A write-ahead log. Each entry is a line that starts with its checksum, so that a torn one is
 * seen.
 *
 * @param syncsFolder false leaves in a common bug: the log is synced, but its name is not
 */
@NullMarked
record Journal(Path folder, boolean syncsFolder) {
  /** The entry is meant to be safe when this returns. */
  void append(String entry) throws IOException {
    try (FileChannel log = FileChannel.open(folder.resolve("log"), CREATE, APPEND)) {
      boolean isNew = log.size() == 0;
      ByteBuffer line = UTF_8.encode(withChecksum(entry) + "\n");
      while (line.hasRemaining()) {
        log.write(line);
      }
      log.force(false);
      if (isNew && syncsFolder) {
        try (FileChannel names = FileChannel.open(folder)) {
          names.force(true);
        }
      }
    }
  }

  /** The entries up to the first that is not whole. */
  List<String> entries() throws IOException {
    Path log = folder.resolve("log");
    List<String> entries = new ArrayList<>();
    String text = Files.exists(log) ? new String(Files.readAllBytes(log), UTF_8) : "";
    for (String line : text.lines().toList()) {
      String entry = line.substring(line.indexOf(' ') + 1);
      if (!line.equals(withChecksum(entry))) {
        break;
      }
      entries.add(entry);
    }
    return entries;
  }

  private static String withChecksum(String entry) {
    var checksum = new CRC32();
    checksum.update(entry.getBytes(UTF_8));
    return checksum.getValue() + " " + entry;
  }
}
