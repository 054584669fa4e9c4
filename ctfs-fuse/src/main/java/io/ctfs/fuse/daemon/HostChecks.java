package io.ctfs.fuse.daemon;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.Pidfds;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.fuse.tree.LibFuse2;
import io.ctfs.fuse.wire.FuseMount;
import io.ctfs.fuse.wire.MountRefusal;
import io.ctfs.kernel.host.Architecture;
import io.ctfs.kernel.host.Mounter.Finding;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** What any mount needs of the host, each with its cure. */
final class HostChecks {
  private HostChecks() {}

  /** Stops at a fault that would make the later checks meaningless. */
  static List<Finding> beforeMounting() {
    Finding system = system();
    if (system.cure().isPresent()) {
      return List.of(system);
    }
    Finding calls = nativeCalls();
    if (calls.cure().isPresent()) {
      return List.of(system, calls);
    }
    return List.of(system, calls, libfuse(), device(), processes());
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
      String name = LibFuse2.load().name();
      return Finding.good(
          "libfuse",
          name.equals(LibFuse2.SONAME) ? "the host's " + name + " loads" : name + " loads");
    } catch (LinkageError e) {
      return Finding.bad(
          "libfuse",
          "the host has no libfuse.so.2, and this installation has none that loads",
          "install libfuse2 (libfuse2t64 on newer Debian and Ubuntu, fuse-libs on Fedora)");
    }
  }

  private static Finding device() {
    try {
      FuseMount.requireDevice();
      return Finding.good("FUSE device", "/dev/fuse opens");
    } catch (MountRefusal e) {
      return Finding.bad("FUSE device", String.valueOf(e.getMessage()), e.cure());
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
