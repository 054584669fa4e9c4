package io.ctfs.fuse.daemon;

import io.ctfs.fuse.tree.TreeServer;
import io.ctfs.fuse.wire.FuseMount;
import io.ctfs.fuse.wire.MountOptions;
import io.ctfs.fuse.wire.MountRefusal;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.Mounter.Finding;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Finds out whether this user can mount, by mounting a folder of its own for a moment. */
final class TrialMount {
  private static final String SUBJECT = "mounting";

  private TrialMount() {}

  /**
   * The mount point itself may be in use. But AppArmor goes by the place, so the trial is close.
   */
  static Finding near(Path point) {
    Path place = placeNear(point);
    try {
      Path folder = Files.createTempDirectory(place, ".ctfs-trial-");
      try {
        return tryAt(folder);
      } finally {
        Files.delete(folder);
      }
    } catch (IOException e) {
      return Finding.bad(
          SUBJECT,
          "cannot try it in " + place + " (" + IoErrors.words(e) + ")",
          "set TMPDIR to a folder that you can write to");
    }
  }

  private static Path placeNear(Path point) {
    Path place = point.getParent();
    while (place != null && !Files.exists(place)) {
      place = place.getParent();
    }
    return place != null && Locations.uid() != 0 && Files.isWritable(place)
        ? place
        : Path.of(System.getProperty("java.io.tmpdir"));
  }

  private static Finding tryAt(Path folder) throws IOException {
    MountOptions real = TreeServer.mountOptions();
    var options =
        new MountOptions("ctfs-trial", real.mostData(), real.allowOther(), real.checkModes());
    try {
      return Finding.good(
          SUBJECT, "a trial works, through " + FuseMount.tryOut(folder.toRealPath(), options));
    } catch (MountRefusal e) {
      return Finding.bad(SUBJECT, String.valueOf(e.getMessage()), e.cure());
    } catch (SetupException e) {
      return Finding.bad(
          SUBJECT, String.valueOf(e.getMessage()), "run 'umount " + folder + "' as root");
    }
  }
}
