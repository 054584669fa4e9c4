package io.ctfs.kernel.storage;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.UUID;

/**
 * The images of the disks that have been replaced in one slot. They lie beside the current one:
 * {@code minor=a.img} becomes {@code minor=a.devid=OLD.img}. None is ever overwritten or deleted.
 */
record OldImages(Path current) {
  private static final String SUFFIX = ".img";

  /** It leaves room for a number, within the 255 bytes of a file's name. */
  private static final int LONGEST_NAME = 240;

  /**
   * Renames the current image, and returns its new name. A crash leaves it under one of the two.
   */
  Path putAside(String devid) throws IOException {
    Path first = fileOf(devid);
    Path free = first;
    for (int number = 1; Files.exists(free); number++) {
      free = first.resolveSibling(first.getFileName() + "." + number);
    }
    Files.move(current, free, StandardCopyOption.ATOMIC_MOVE);
    return free;
  }

  /** Makes this disk's image the current one, if there is none and it was put aside. */
  boolean bringBack(String devid) throws IOException {
    Path old = fileOf(devid);
    if (!Files.exists(old) || Files.exists(current)) {
      return false;
    }
    Files.move(old, current, StandardCopyOption.ATOMIC_MOVE);
    return true;
  }

  private Path fileOf(String devid) {
    String image = String.valueOf(current.getFileName());
    String name = image.substring(0, image.length() - SUFFIX.length()) + ".devid=" + devid;
    return current.resolveSibling(
        (name.length() > LONGEST_NAME
                ? "old=" + UUID.nameUUIDFromBytes(name.getBytes(UTF_8))
                : name)
            + SUFFIX);
  }
}
