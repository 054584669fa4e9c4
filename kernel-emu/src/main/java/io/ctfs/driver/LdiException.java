package io.ctfs.driver;

import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** A layered call has failed. */
public final class LdiException extends IOException {
  private static final long serialVersionUID = 1;

  private final String errno;
  private final @Nullable IoError error;
  private final long lba;

  /** Takes the errno's name, such as {@code ENXIO}, and the cause in words. */
  public LdiException(String errno, String why) {
    super(why);
    this.errno = errno;
    this.error = null;
    this.lba = 0;
  }

  /** Takes the errno, and the cause in words. */
  public LdiException(LdiErrno code, String why) {
    this(code.name(), why);
  }

  /**
   * Reports an I/O that a device has failed. Its errno is ETIMEDOUT for a timeout, and else EIO.
   *
   * @param lba the first bad sector, in units of 512 bytes; it counts only for a medium error
   */
  public LdiException(IoError error, long lba, String why) {
    super(why);
    this.errno = error == IoError.TIMEOUT ? "ETIMEDOUT" : "EIO";
    this.error = error;
    this.lba = lba;
  }

  /** Returns the errno. */
  public LdiErrno code() {
    return Arrays.stream(LdiErrno.values())
        .filter(code -> code.name().equals(errno))
        .findFirst()
        .orElse(LdiErrno.OTHER);
  }

  /** Returns the errno's name. */
  public String errno() {
    return errno;
  }

  /**
   * Returns how the device has failed. It is empty if the device is not to blame, as for EINVAL,
   * for ENOSPC when there is no room, or for EINTR when the process that waits is being killed.
   */
  public Optional<IoError> error() {
    return Optional.ofNullable(error);
  }

  /** Returns the first bad sector of a medium error, in units of 512 bytes. */
  public OptionalLong lba() {
    return error == IoError.MEDIUM ? OptionalLong.of(lba) : OptionalLong.empty();
  }
}
