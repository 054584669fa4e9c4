package io.ctfs.contract;

import io.ctfs.kernel.base.OpenMode;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;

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

  /** Opens a path that starts at the top of the mount. */
  Descriptor open(String path, OpenMode mode) throws ContractException;

  List<String> list(String path) throws ContractException;

  /**
   * Sends a command that awaits its outcome to a {@code ctl} file. An interrupt ends the wait, and
   * the change goes on.
   */
  void change(String path, String command) throws ContractException, InterruptedException;

  /** The paths at which the host has the tree. */
  default List<String> mountPoints() {
    return List.of();
  }

  /** Where a name leads on the host, if it is that of a file there. */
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
