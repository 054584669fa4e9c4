package io.ctfs.fuse.linux;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.OptionalInt;

/** Asks Linux for the wait status of a process that is not our child. It tells from 6.15 on. */
public final class ExitStatuses {
  /** Takes the first version of {@code struct pidfd_info}, which is 16 ints. */
  private static final long PIDFD_GET_INFO = 0xC040_FF0BL;

  private static final int INFO_INTS = 16;
  private static final int INFO_EXIT = 1 << 3;
  private static final int INFO_EXIT_CODE = 15;

  private ExitStatuses() {}

  /** The process must have exited. */
  public static OptionalInt of(int pid, int pidfd) {
    // The file is opened first. If the process is unreaped after that, the file is its own.
    try (InputStream stat = new FileInputStream("/proc/" + pid + "/stat")) {
      Optional<int[]> info = infoOf(pidfd);
      if (info.isEmpty() || isReaped(info.get())) {
        return statusIn(info);
      }
      String fields = new String(stat.readAllBytes(), ISO_8859_1).strip();
      return OptionalInt.of((int) ProcFs.statField(fields, ProcFs.EXIT_CODE));
    } catch (IOException reaped) {
      return statusIn(infoOf(pidfd));
    }
  }

  private static Optional<int[]> infoOf(int pidfd) {
    int[] info = new int[INFO_INTS];
    info[0] = INFO_EXIT;
    return Libc.get().ioctl(pidfd, PIDFD_GET_INFO, info) == 0
        ? Optional.of(info)
        : Optional.empty();
  }

  private static boolean isReaped(int[] info) {
    return (info[0] & INFO_EXIT) != 0;
  }

  private static OptionalInt statusIn(Optional<int[]> info) {
    return info.isPresent() && isReaped(info.get())
        ? OptionalInt.of(info.get()[INFO_EXIT_CODE])
        : OptionalInt.empty();
  }
}
