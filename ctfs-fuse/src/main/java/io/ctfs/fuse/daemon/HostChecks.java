package io.ctfs.fuse.daemon;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.mount.LibFuse2;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.host.Architecture;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.Mounter.Finding;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Optional;

/** What any mount needs of the host, each with its cure. */
final class HostChecks {
  private static final String FUSERMOUNT = Fusermount.NAME;

  private static final Path FUSE_DEVICE = Path.of("/dev/fuse");
  private static final int SETUID = 04000;
  private static final int CAP_SYS_ADMIN = 21;

  private HostChecks() {}

  /** Stops at a fault that would make the later checks meaningless. */
  static List<Finding> all() {
    Finding system = system();
    if (system.cure().isPresent()) {
      return List.of(system);
    }
    Finding calls = nativeCalls();
    if (calls.cure().isPresent()) {
      return List.of(system, calls);
    }
    return List.of(system, calls, libfuse(), device(), fusermount(), processes());
  }

  private static Finding system() {
    String os = System.getProperty("os.name");
    String architecture = System.getProperty("os.arch");
    String state =
        os
            + " "
            + System.getProperty("os.version")
            + " on "
            + architecture
            + ", Java "
            + Runtime.version().feature();
    if (Architecture.ofHost().isEmpty()) {
      return Finding.bad("system", state, Architecture.NEED);
    }
    return Files.exists(Path.of("/proc/self/status"))
        ? Finding.good("system", state)
        : Finding.bad("system", "/proc is not mounted", "run 'mount -t proc proc /proc'");
  }

  private static Finding nativeCalls() {
    try {
      Libc.get();
      return Finding.good("native calls", "jnr-ffi loads");
    } catch (LinkageError e) {
      return Finding.bad(
          "native calls",
          "jnr-ffi cannot load its library from " + System.getProperty("java.io.tmpdir"),
          "set TMPDIR to a writable folder that is not mounted noexec");
    }
  }

  private static Finding libfuse() {
    try {
      LibFuse2.get();
      return Finding.good("libfuse", "libfuse.so.2 loads");
    } catch (LinkageError e) {
      return Finding.bad(
          "libfuse",
          "libfuse.so.2 is missing",
          "install libfuse2 (libfuse2t64 on newer Debian and Ubuntu, fuse-libs on Fedora)");
    }
  }

  private static Finding device() {
    if (!Files.exists(FUSE_DEVICE)) {
      return Finding.bad(
          "FUSE device",
          FUSE_DEVICE + " is missing",
          "run 'modprobe fuse' as root; give a container '--device /dev/fuse'");
    }
    try {
      FileChannel.open(FUSE_DEVICE, StandardOpenOption.READ, StandardOpenOption.WRITE).close();
      return Finding.good("FUSE device", FUSE_DEVICE + " opens");
    } catch (IOException e) {
      return Finding.bad(
          "FUSE device",
          "cannot open " + FUSE_DEVICE + " (" + IoErrors.words(e) + ")",
          "run 'chmod 666 /dev/fuse' as root; give a container '--device /dev/fuse'");
    }
  }

  /** Root mounts by itself. Others need fusermount. */
  private static Finding fusermount() {
    boolean root = Locations.uid() == 0;
    Optional<Path> program = Fusermount.find();
    try {
      if (!root && program.isEmpty()) {
        return Finding.bad(FUSERMOUNT, "not found on the PATH", "install fuse3 (fuse on Fedora)");
      }
      if (!root && ((int) Files.getAttribute(program.get(), "unix:mode") & SETUID) == 0) {
        return Finding.bad(
            FUSERMOUNT,
            program.get() + " is not set-uid root",
            "run 'chmod u+s " + program.get() + "' as root");
      }
      if ((ProcFs.ownMask(root ? "CapEff" : "CapBnd") >> CAP_SYS_ADMIN & 1) == 0
          || (!root && ProcFs.ownMask("NoNewPrivs") != 0)) {
        return Finding.bad(
            FUSERMOUNT,
            "this process is not allowed to mount",
            "give a container '--cap-add SYS_ADMIN', and do not set no-new-privileges");
      }
      return Finding.good(
          FUSERMOUNT,
          program.map(found -> found + " can mount").orElse("root can mount without it"));
    } catch (IOException e) {
      return Finding.bad(
          FUSERMOUNT, "cannot check it (" + IoErrors.words(e) + ")", "reinstall fuse3");
    }
  }

  private static Finding processes() {
    if (!Pidfds.work(false)) {
      return Finding.bad(
          "processes",
          "pidfd_open fails, so a holder's exit would go unseen",
          "use Linux 5.3 or later, and let seccomp allow that call");
    }
    if (!ProcFs.isOfOwnNamespace()) {
      return Finding.bad(
          "processes",
          "/proc belongs to another PID namespace",
          "mount a fresh /proc, as 'unshare --mount-proc' does");
    }
    return Finding.good("processes", "a holder's exit is seen");
  }
}
