package io.ctfs.fuse.wire;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/**
 * A mount has been tried, and has failed. The message is the cause. Only then is the host looked
 * at, to choose the cure.
 */
public final class MountRefusal extends Exception {
  private static final Path APPARMOR_SWITCH = Path.of("/sys/module/apparmor/parameters/enabled");
  private static final Path APPARMOR_PROFILE = Path.of("/etc/apparmor.d/fusermount3");
  private static final int S_ISUID = 04000;
  private static final int CAP_SYS_ADMIN = 21;
  private static final String OR_RUN = ", or use 'ctfs run'";

  private final String cure;

  private MountRefusal(String cause, String cure) {
    super(cause);
    this.cure = cure;
  }

  public String cure() {
    return cure;
  }

  public SetupException asSetupException() {
    return new SetupException(getMessage() + "; " + cure);
  }

  static MountRefusal ofDevice(int errno) {
    String container = "; give a container '--device /dev/fuse'";
    return errno == Errno.ENOENT.number() || errno == Errno.ENODEV.number()
        ? new MountRefusal(
            FuseMount.DEVICE + " is missing", "run 'modprobe fuse' as root" + container)
        : new MountRefusal(
            "cannot open " + FuseMount.DEVICE + " (" + Libc.get().strerror(errno) + ")",
            "run 'chmod 666 /dev/fuse' as root" + container);
  }

  /**
   * Both ways have failed.
   *
   * @param errno of mount(2)
   * @param said by fusermount, if there is one
   */
  static MountRefusal of(Path point, int errno, Optional<Fusermount> fusermount, String said) {
    boolean root = Locations.uid() == 0;
    String cause =
        "FUSE would not mount %s (%s)"
            .formatted(point, root || said.isEmpty() ? Libc.get().strerror(errno) : said);
    try {
      if (root) {
        return new MountRefusal(cause, cureForRoot(errno));
      }
      return fusermount.isEmpty()
          ? new MountRefusal(
              "there is no fusermount3 or fusermount on the PATH", "install fuse3" + OR_RUN)
          : new MountRefusal(cause, cureForUser(fusermount.get().program(), said));
    } catch (IOException e) {
      return new MountRefusal(cause, "check that /proc is mounted, and fuse3 installed");
    }
  }

  private static String cureForRoot(int errno) throws IOException {
    if (errno != Errno.EPERM.number() && errno != Errno.EACCES.number()) {
      return "check that the folder exists, and that this Linux has FUSE";
    }
    return lacksAdmin("CapEff") ? "give a container '--cap-add SYS_ADMIN'" + OR_RUN : confinement();
  }

  private static String cureForUser(Path fusermount, String said) throws IOException {
    if (said.contains("username")) {
      return "fusermount needs a name for uid %s, so add one to /etc/passwd%s"
          .formatted(Integer.toUnsignedString(Locations.uid()), OR_RUN);
    }
    if (said.contains("mountpoint")) {
      return "choose a folder of your own";
    }
    if (said.contains("mount_max")) {
      return "unmount some, or raise mount_max in /etc/fuse.conf";
    }
    if (((int) Files.getAttribute(fusermount, "unix:mode") & S_ISUID) == 0) {
      return "run 'chmod u+s " + fusermount + "' as root" + OR_RUN;
    }
    if (lacksAdmin("CapBnd")) {
      return "give a container '--cap-add SYS_ADMIN'" + OR_RUN;
    }
    if (ProcFs.ownMask("NoNewPrivs") != 0) {
      return "set-uid programs have no effect here, so do not set no-new-privileges" + OR_RUN;
    }
    if (Files.exists(APPARMOR_PROFILE) && hasAppArmor()) {
      return "AppArmor lets fusermount3 mount only in the folders that "
          + APPARMOR_PROFILE
          + " names, so choose one of those, or mount as root";
    }
    return confinement();
  }

  private static String confinement() {
    return "a security profile may forbid it: give a container "
        + "'--security-opt apparmor=unconfined', and let its seccomp profile allow mount";
  }

  private static boolean lacksAdmin(String capabilities) throws IOException {
    return (ProcFs.ownMask(capabilities) >> CAP_SYS_ADMIN & 1) == 0;
  }

  private static boolean hasAppArmor() {
    try {
      return Files.readString(APPARMOR_SWITCH).startsWith("Y");
    } catch (IOException none) {
      return false;
    }
  }
}
