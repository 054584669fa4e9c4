package io.ctfs.kernel.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.machine.MinorPath;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.util.UUID;

/**
 * What the state folder knows of a minor's backing.
 *
 * @param source the user's file as the machine file named it, or empty for an image
 * @param size what it has at least, or 0 while it is yet to be made
 * @param generation grows with each loss of the data. It is 0 for a file that ctfs found there and
 *     has never seen lost, and at least 1 for an image that ctfs made.
 * @param devid the disk whose data an image holds, or empty if that has never been recorded
 */
record BackingRecord(MinorPath minor, String source, long size, long generation, String devid) {
  static final String FOLDER = "backings";

  /** A minor's path can be longer than a file's name. */
  static String fileName(MinorPath minor) {
    return FOLDER + "/" + UUID.nameUUIDFromBytes(minor.toString().getBytes(UTF_8));
  }

  static BackingRecord decode(MinorPath minor, TextRecord record) throws ErrnoException {
    return new BackingRecord(
        minor,
        record.find("backing").orElse(""),
        Numbers.parseUnsigned(record.get("size")),
        Numbers.parseUnsigned(record.get("generation")),
        record.find("devid").orElse(""));
  }

  TextRecord encode() {
    TextRecord record = new TextRecord().put("minor", minor.toString());
    if (!source.isEmpty()) {
      record.put("backing", source);
    }
    if (!devid.isEmpty()) {
      record.put("devid", devid);
    }
    return record.put("size", size).put("generation", generation);
  }

  BackingRecord holding(String newSource, long newSize) {
    return new BackingRecord(minor, newSource, newSize, generation, devid);
  }

  BackingRecord ofDisk(String newDevid) {
    return new BackingRecord(minor, source, size, generation, newDevid);
  }

  /** The record of a backing whose data starts afresh. */
  BackingRecord next() {
    return new BackingRecord(minor, source, 0, generation + 1, devid);
  }
}
