package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** The seam between the API and a kernel. One side is a mount, and the other is embedded. */
interface Transport {
  /** One open file. Closing it is repeatable, and ends any wait on it. */
  interface Descriptor extends AutoCloseable {
    /** Runs commands through the ioctl, and returns the reply. */
    String call(String commands) throws ContractException;

    /** Activates the template that this is. */
    default void activate() throws ContractException {
      call("activate");
    }

    /** Returns the bytes read, or 0 at the end. A stream ignores the offset. */
    int read(ByteBuffer into, long offset) throws ContractException;

    int write(ByteBuffer from, long offset) throws ContractException;

    void sync() throws ContractException;

    default void discard(long offset, long length) throws ContractException {
      throw new ContractException(Errno.ENOTSUP, "this file cannot discard");
    }

    @Override
    void close();
  }

  /** A file that is read from its start on. Closing it is repeatable, and ends any wait on it. */
  interface Reader {
    /** Waits for some bytes, and returns their count, or 0 at the end. */
    int read(ByteBuffer into) throws ContractException, InterruptedException;

    void close();
  }

  /** Opens a path that starts at the top of the mount. */
  Descriptor open(String path, OpenMode mode) throws ContractException;

  /** The whole text of a file that has an end. */
  default String read(String path) throws ContractException {
    try (Descriptor descriptor = open(path, OpenMode.READ)) {
      return Reply.textOf(descriptor);
    }
  }

  default Reader openReader(String path) throws ContractException {
    return new PollingReader(this, open(path, OpenMode.READ));
  }

  List<String> list(String path) throws ContractException;

  /**
   * Sends a command that awaits its outcome to a {@code ctl} file. An interrupt ends the wait, and
   * the change goes on.
   */
  void change(String path, String command) throws ContractException, InterruptedException;

  default Optional<Path> mountPoint() {
    return Optional.empty();
  }

  /** The ways to spell the path at which the host has the tree. */
  default List<String> mountPoints() {
    return List.of();
  }

  /** Where a name leads if it is taken for a path of the host, as far as the mount. */
  default String followLinks(String name) {
    return name;
  }

  /**
   * Waits until some of these, which are all from this side of the seam, are readable or closed.
   * Returns those, or none when the time is up. It may also return none early.
   */
  List<Descriptor> poll(List<Descriptor> descriptors, Duration timeout)
      throws ContractException, InterruptedException;
}
