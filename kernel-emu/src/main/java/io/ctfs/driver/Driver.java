package io.ctfs.driver;

import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * The driver of one node, which serves the I/O of that node's minors. The machine file names its
 * class and jar. The class needs a public constructor without arguments; each attach makes a new
 * instance.
 */
public interface Driver {
  /** Opens the devices below, at start-up and whenever the node comes online: attach(9E). */
  void attach(DriverContext context) throws IOException;

  /** The node goes offline, or ctfs stops: detach(9E). What is left open is then closed for it. */
  default void detach() throws IOException {}

  /** Returns the size of a minor, in bytes. It is asked after attach, and at each open. */
  long size(String minor) throws IOException;

  /** Fills the buffer from the offset. The range lies within the size. A failure gives EIO. */
  void read(String minor, ByteBuffer into, long offset) throws IOException;

  /** Writes the whole buffer at the offset. The range lies within the size. */
  void write(String minor, ByteBuffer from, long offset) throws IOException;

  /**
   * As {@link #write}, and makes those bytes durable, as {@code O_DSYNC} asks. By default it syncs
   * everything, which hides a missing flush from whoever tests a program on this driver.
   */
  default void writeSynchronously(String minor, ByteBuffer from, long offset) throws IOException {
    write(minor, from, offset);
    sync(minor);
  }

  /** Makes what was written durable. */
  void sync(String minor) throws IOException;

  /** Frees a range within the size, which must then read as zeros. By default it gives ENOTSUP. */
  default void discard(String minor, long offset, long length) throws IOException {
    throw new LdiException(LdiErrno.ENOTSUP, "its driver cannot discard");
  }

  /**
   * Its own node has been retired while still open, or with {@code false} has been unretired. A
   * driver can fail I/O in between, so that its users let go sooner.
   */
  default void retireChanged(boolean retired) {}

  /** Another node can be opened again: it was unretired, repaired, inserted or brought online. */
  default void deviceAvailable(String nodePath) {}
}
