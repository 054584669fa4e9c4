package io.ctfs.fuse.wire;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A FUSE file system that this process has mounted. Its callers wait until it is served. */
public final class FuseMount {
  private static final Logger LOG = LoggerFactory.getLogger(FuseMount.class);

  static final Path DEVICE = Path.of("/dev/fuse");

  private static final int O_RDWR = 2;
  private static final int MS_NOSUID = 2;
  private static final int MS_NODEV = 4;
  private static final int MNT_DETACH = 2;
  private static final int UMOUNT_NOFOLLOW = 8;

  private final Path point;
  private final int descriptor;
  private final Optional<Fusermount.Mounted> helper;
  private final KillGuard guard;

  private FuseMount(Path point, int descriptor, Optional<Fusermount.Mounted> helper) {
    this.point = point;
    this.descriptor = descriptor;
    this.helper = helper;
    this.guard = new KillGuard(point);
  }

  /**
   * Mounts on an existing folder. Even root tries fusermount first, since that stays to clear the
   * mount of a daemon that is killed.
   */
  public static FuseMount mount(Path point, MountOptions options) throws MountRefusal {
    Optional<Fusermount> fusermount = Fusermount.find();
    String said = "";
    if (fusermount.isPresent()) {
      try {
        Fusermount.Mounted mounted = fusermount.get().mount(point, options);
        return new FuseMount(point, mounted.descriptor(), Optional.of(mounted));
      } catch (IOException e) {
        said = String.valueOf(e.getMessage());
        LOG.debug("mounting without fusermount: {}", said);
      }
    }
    Libc libc = Libc.get();
    int device = openDevice();
    String data =
        "fd=%s,rootmode=40000,user_id=%s,group_id=%s,%s"
            .formatted(
                device,
                Integer.toUnsignedString(Locations.uid()),
                Integer.toUnsignedString(Locations.gid()),
                options.common());
    String type = "fuse." + options.subtype();
    if (libc.mount(MountOptions.SOURCE, Libc.path(point), type, MS_NOSUID | MS_NODEV, data) != 0) {
      int errno = Libc.errno();
      libc.close(device);
      throw MountRefusal.of(point, errno, fusermount, said);
    }
    return new FuseMount(point, device, Optional.empty());
  }

  /** fusermount opens the device with the user's own rights too. */
  public static void requireDevice() throws MountRefusal {
    Libc.get().close(openDevice());
  }

  private static int openDevice() throws MountRefusal {
    int device = Libc.get().open(Libc.path(DEVICE), O_RDWR | Libc.O_CLOEXEC, 0);
    if (device < 0) {
      throw MountRefusal.ofDevice(Libc.errno());
    }
    return device;
  }

  /** Mounts and unmounts again, and returns what it was that mounted. */
  public static String tryOut(Path point, MountOptions options)
      throws MountRefusal, SetupException {
    FuseMount mount = mount(point, options);
    // With nobody to answer, a look at the mount would hang for as long as this is open.
    Libc.get().close(mount.descriptor);
    mount.unmount();
    return mount.helper.map(helper -> helper.program().toString()).orElse("the system call");
  }

  public Path point() {
    return point;
  }

  int descriptor() {
    return descriptor;
  }

  KillGuard guard() {
    return guard;
  }

  /** Takes it out of the tree at once. The caller has made sure that it is still at its place. */
  public void unmount() throws SetupException {
    try {
      detach(point);
    } finally {
      dismissHelpers();
    }
  }

  /** For a mount that someone else has taken away. */
  public void dismissHelpers() {
    guard.dismiss();
    helper.ifPresent(Fusermount.Mounted::dismiss);
  }

  /** Takes whatever FUSE has mounted here out of the tree, even while files on it are open. */
  public static void detach(Path point) throws SetupException {
    if (Libc.get().umount2(Libc.path(point), MNT_DETACH | UMOUNT_NOFOLLOW) == 0) {
      return;
    }
    String refusal = Libc.get().strerror(Libc.errno());
    try {
      Fusermount.find()
          .orElseThrow(() -> new IOException(refusal + ", and there is no fusermount"))
          .detach(point);
    } catch (IOException e) {
      throw new SetupException("cannot unmount " + point + ": " + e.getMessage());
    }
  }
}
