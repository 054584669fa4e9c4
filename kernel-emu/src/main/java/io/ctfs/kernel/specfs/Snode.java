package io.ctfs.kernel.specfs;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENOSPC;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.time.Instant;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One open of a minor. The fence does not touch it: its I/O goes on until it is closed. Its methods
 * are called without the kernel's lock, so that a slow disk stalls only its own users.
 */
public final class Snode implements DeviceOpen {
  private static final Logger LOG = LoggerFactory.getLogger(Snode.class);

  /**
   * Linux lets close(2) return before it tells FUSE that the file is gone, so "close, then ack" can
   * arrive as "ack, then close". It does announce each close of a descriptor in time, without
   * saying whether that was the last. This is how long an offline waits to find out.
   */
  public static final Duration CLOSE_GRACE = Duration.ofSeconds(1);

  private interface Io {
    void run() throws IOException;
  }

  private final Specfs specfs;
  private final Minor minor;
  private final OpenMode mode;
  private final Backing backing;
  private final String opener;
  private volatile Duration mayEndUntil = Duration.ZERO;
  private boolean severed;

  Snode(Specfs specfs, Minor minor, OpenMode mode, Backing backing, String opener) {
    this.specfs = specfs;
    this.minor = minor;
    this.mode = mode;
    this.backing = backing;
    this.opener = opener;
  }

  public long size() {
    return backing.size();
  }

  public long generation() {
    return backing.generation();
  }

  public Instant lastChanged() {
    return backing.lastChanged();
  }

  /** Returns the bytes read: fewer than asked for at the end of the device, and 0 beyond it. */
  public int read(ByteBuffer into, long offset) throws ErrnoException {
    mode.require(Right.READ);
    int count = fitting(into, offset);
    perform("read", offset, () -> backing.read(into.slice(into.position(), count), offset));
    into.position(into.position() + count);
    return count;
  }

  /** Returns the bytes written: fewer than given at the end of the device, and ENOSPC beyond it. */
  public int write(ByteBuffer from, long offset) throws ErrnoException {
    mode.require(Right.WRITE);
    int count = fitting(from, offset);
    if (count == 0 && from.hasRemaining()) {
      throw new ErrnoException(ENOSPC, minor.path() + " ends at byte " + backing.size());
    }
    perform("write", offset, () -> backing.write(from.slice(from.position(), count), offset));
    if (mode.synchronous()) {
      sync();
    }
    from.position(from.position() + count);
    return count;
  }

  public void sync() throws ErrnoException {
    perform("sync", 0, backing::sync);
  }

  /** One of its descriptors is being closed, perhaps the last. */
  public void flush() {
    mayEndUntil = specfs.uptime().plus(CLOSE_GRACE);
  }

  public void close() {
    try {
      backing.close();
    } catch (IOException e) {
      LOG.warn("cannot close the backing of {}: {}", minor.path(), IoErrors.words(e));
    }
    specfs.lock().run(() -> minor.node().closed(this));
  }

  private int fitting(ByteBuffer buffer, long offset) throws ErrnoException {
    if (offset < 0) {
      throw new ErrnoException(EINVAL, "the offset " + offset + " is negative");
    }
    return (int) Math.max(0, Math.min(buffer.remaining(), backing.size() - offset));
  }

  private void perform(String verb, long offset, Io io) throws ErrnoException {
    specfs
        .lock()
        .perform(
            () -> {
              if (severed) {
                throw new ErrnoException(EIO, minor.node().path() + " has been removed");
              }
              specfs.admit(minor, verb, offset);
            });
    try {
      io.run();
    } catch (IOException e) {
      ErrnoException failure = IoErrors.refusal("cannot " + verb + " " + minor.path(), e);
      // A closed channel is this open's own doing, and no fault of the disk.
      if (failure.errno() == EIO && !(e instanceof ClosedChannelException)) {
        specfs.backingFailed(minor, verb, offset);
      }
      throw failure;
    }
  }

  @Override
  public Minor minor() {
    return minor;
  }

  @Override
  public String opener() {
    return opener;
  }

  @Override
  public Duration mayEndUntil() {
    return mayEndUntil;
  }

  @Override
  public void sever() {
    severed = true;
    minor.node().closed(this);
  }
}
