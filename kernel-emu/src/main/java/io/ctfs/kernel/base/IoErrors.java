package io.ctfs.kernel.base;

import static io.ctfs.kernel.base.Errno.EACCES;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENOSPC;
import static io.ctfs.kernel.base.Errno.EROFS;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;

/** Turns the JDK's I/O exceptions back into words and errnos. */
public final class IoErrors {
  private IoErrors() {}

  /** The cause alone, without the file name that the JDK puts in most messages. */
  public static String words(IOException e) {
    if (e instanceof NoSuchFileException) {
      return "no such file or directory";
    } else if (e instanceof AccessDeniedException) {
      return "permission denied";
    } else if (e instanceof FileAlreadyExistsException || e instanceof NotDirectoryException) {
      return "not a directory";
    }
    String reason = e instanceof FileSystemException failed ? failed.getReason() : e.getMessage();
    if (reason == null || reason.isEmpty()) {
      return "input/output error";
    }
    return Character.toLowerCase(reason.charAt(0)) + reason.substring(1);
  }

  /**
   * The refusal for a failure of the host's storage. The JDK keeps only the errno's text, in the
   * language of the process. The daemon sets that to English. An embedded kernel cannot, so it
   * learns the words for a full disk, and gives EIO for the other causes that it cannot read.
   */
  public static ErrnoException refusal(String what, IOException e) {
    String words = words(e);
    Errno errno =
        switch (words) {
          case "no space left on device", "disk quota exceeded" -> ENOSPC;
          case "read-only file system" -> EROFS;
          case "permission denied" -> EACCES;
          default -> wordsForAFullDisk().filter(words::equals).isPresent() ? ENOSPC : EIO;
        };
    return new ErrnoException(errno, what + ": " + words);
  }

  private static Optional<String> wordsForAFullDisk() {
    final class Learned {
      static final Optional<String> WORDS = learn();

      private static Optional<String> learn() {
        try (FileChannel full = FileChannel.open(Path.of("/dev/full"), StandardOpenOption.WRITE)) {
          try {
            full.write(ByteBuffer.allocate(1));
          } catch (IOException expected) {
            return Optional.of(words(expected));
          }
        } catch (IOException noSuchDevice) {
          // Not every system has one.
        }
        return Optional.empty();
      }
    }
    return Learned.WORDS;
  }
}
