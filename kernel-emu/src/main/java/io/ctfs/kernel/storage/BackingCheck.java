package io.ctfs.kernel.storage;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MinorSpec;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashMap;
import java.util.Map;

/** Checks the users' backing files before anything is made or mounted. */
public final class BackingCheck {
  private static final int TYPE_MASK = 0170000;
  private static final int BLOCK_DEVICE = 0060000;

  private BackingCheck() {}

  /** Each must be a readable file or block device that no other minor uses. */
  public static void require(Machine machine) throws SetupException {
    Map<Object, MinorSpec> users = new HashMap<>();
    for (MinorSpec minor : machine.minors()) {
      if (minor.backing() instanceof BackingSpec.HostFile file) {
        MinorSpec other = users.put(identify(minor, file.path()), minor);
        if (other != null) {
          throw new SetupException(
              minor.origin()
                  + ": "
                  + file.path()
                  + " already backs "
                  + other.path()
                  + " at "
                  + other.origin());
        }
      }
    }
  }

  private static Object identify(MinorSpec minor, Path path) throws SetupException {
    String what = minor.origin() + ": cannot use the backing " + path;
    try {
      BasicFileAttributes file = Files.readAttributes(path, BasicFileAttributes.class);
      if (!file.isRegularFile() && !(file.isOther() && isBlockDevice(path))) {
        throw new SetupException(what + ": it is neither a file nor a block device");
      }
      try (Backing backing = FileBacking.open(path, false)) {
        if (backing.size() == 0) {
          throw new SetupException(
              what
                  + ": it is empty; restore it, or if it is a new disk, give it a size, as with 'truncate -s 64M'");
        }
      }
      return file.fileKey() != null ? file.fileKey() : path.toRealPath();
    } catch (IOException e) {
      throw new SetupException(what, e);
    }
  }

  private static boolean isBlockDevice(Path path) throws IOException {
    return ((Integer) Files.getAttribute(path, "unix:mode") & TYPE_MASK) == BLOCK_DEVICE;
  }
}
