package io.ctfs.contract.nio;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Turns refusals into the exceptions that the JDK has for them on Linux, in Linux's words. */
final class Failures {
  private final Function<ErrnoException, IOException> withErrno;

  /** {@code withErrno} makes an exception from which a program can get the errno. */
  Failures(Function<ErrnoException, IOException> withErrno) {
    this.withErrno = withErrno;
  }

  /** For a call on an open file. */
  IOException of(ErrnoException refusal) {
    return withErrno.apply(
        new ErrnoException(refusal.errno(), words(refusal.errno()) + ": " + refusal.why()));
  }

  /** For a call on a path. */
  IOException of(ErrnoException refusal, Path path, @Nullable Path other) {
    String file = path.toString();
    String second = other == null ? null : other.toString();
    IOException cause = of(refusal);
    FileSystemException failure =
        switch (refusal.errno()) {
          case ENOENT -> new NoSuchFileException(file, second, null);
          case EEXIST -> new FileAlreadyExistsException(file, second, null);
          case EACCES -> new AccessDeniedException(file, second, null);
          default -> new FileSystemException(file, second, cause.getMessage());
        };
    failure.initCause(cause);
    return failure;
  }

  /** Programs look for these in a message, as the JDK gives them nothing else. */
  private static String words(Errno errno) {
    return switch (errno) {
      case EPERM -> "Operation not permitted";
      case ENOENT -> "No such file or directory";
      case EIO -> "Input/output error";
      case ENXIO -> "No such device or address";
      case ENOMEM -> "Cannot allocate memory";
      case EACCES -> "Permission denied";
      case EBUSY -> "Device or resource busy";
      case EEXIST -> "File exists";
      case ENOTDIR -> "Not a directory";
      case EISDIR -> "Is a directory";
      case EINVAL -> "Invalid argument";
      case EFBIG -> "File too large";
      case ENOSPC -> "No space left on device";
      case EROFS -> "Read-only file system";
      case EMLINK -> "Too many links";
      case ENAMETOOLONG -> "File name too long";
      case ENOTEMPTY -> "Directory not empty";
      case ELOOP -> "Too many levels of symbolic links";
      case ENOTSUP -> "Operation not supported";
      case ETIMEDOUT -> "Connection timed out";
      case EDQUOT -> "Disk quota exceeded";
      default -> errno.name();
    };
  }
}
