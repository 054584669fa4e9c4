package io.ctfs.kernel.specfs;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENOSPC;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.base.WouldBlockException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.disk.Tampering;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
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

  /** Moves the data of an I/O that has been admitted. */
  private interface Transfer {
    void run(Backing target, Tampering tampering) throws IOException;
  }

  private record Admitted(Backing target, Tampering tampering) {}

  private final Specfs specfs;
  private final Minor minor;
  private final OpenMode mode;
  private final Backing backing;
  private final String opener;
  private volatile Duration mayEndUntil = Duration.ZERO;

  /** The I/O that a rule is holding. */
  private final Set<Admission> waiting = new LinkedHashSet<>(0);

  /** Why all its I/O fails, once it does. */
  private @Nullable ErrnoException ended;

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
  public int read(Waiter waiter, ByteBuffer into, long offset) throws ErrnoException {
    mode.require(Right.READ);
    int count = (int) fitting(offset, into.remaining());
    perform(
        waiter,
        new Io(minor, Op.READ, offset, count, false),
        (target, tampering) -> {
          target.read(into.slice(into.position(), count), offset);
          tampering.corrupt(into.slice(into.position(), count), offset);
        });
    into.position(into.position() + count);
    return count;
  }

  /**
   * Returns the bytes written: fewer than given at the end of the device, and ENOSPC beyond it.
   *
   * @param synchronous makes this write durable, even if the open's mode does not ask for that
   */
  public int write(Waiter waiter, ByteBuffer from, long offset, boolean synchronous)
      throws ErrnoException {
    mode.require(Right.WRITE);
    int count = (int) fitting(offset, from.remaining());
    if (count == 0 && from.hasRemaining()) {
      throw new ErrnoException(ENOSPC, minor.path() + " ends at byte " + backing.size());
    }
    var io = new Io(minor, Op.WRITE, offset, count, synchronous || mode.synchronous());
    perform(
        waiter,
        io,
        (target, tampering) -> {
          target.write(tampering.toWrite(from.slice(from.position(), count), offset), offset);
          if (io.synchronous() && !tampering.drops(Op.FLUSH)) {
            target.sync();
          }
        });
    from.position(from.position() + count);
    return count;
  }

  public void sync(Waiter waiter) throws ErrnoException {
    perform(waiter, new Io(minor, Op.FLUSH, 0, 0, false), (target, tampering) -> target.sync());
  }

  /** Frees as much of a range as lies on the device. It then reads as zeros. */
  public void discard(Waiter waiter, long offset, long length) throws ErrnoException {
    mode.require(Right.WRITE);
    if (length < 0) {
      throw new ErrnoException(EINVAL, "the length " + length + " is negative");
    }
    long count = fitting(offset, length);
    if (count > 0) {
      perform(
          waiter,
          new Io(minor, Op.DISCARD, offset, count, false),
          (target, tampering) -> target.discard(offset, count));
    }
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
    specfs
        .lock()
        .run(
            () -> {
              end(new ErrnoException(EIO, minor.path() + " has been closed"));
              minor.node().closed(this);
            });
  }

  private long fitting(long offset, long length) throws ErrnoException {
    if (offset < 0) {
      throw new ErrnoException(EINVAL, "the offset " + offset + " is negative");
    }
    return Math.max(0, Math.min(length, backing.size() - offset));
  }

  private void perform(Waiter waiter, Io io, Transfer transfer) throws ErrnoException {
    Admitted admitted = admit(waiter, io);
    if (admitted.tampering().drops(io.op())) {
      return;
    }
    KernelLock.Action move =
        () -> {
          try {
            transfer.run(admitted.target(), admitted.tampering());
          } catch (IOException e) {
            throw specfs.transferFailed(io, e);
          }
        };
    if (minor.spec().backing() instanceof BackingSpec.Driven) {
      waiter.serve(move);
    } else {
      move.run();
    }
  }

  /** Like a real disk's, the wait is not ended by a signal that the caller is going to outlive. */
  private Admitted admit(Waiter waiter, Io io) throws ErrnoException {
    var admission = new Admission(specfs.hardware(), io, waiter.deadline());
    try {
      return specfs
          .lock()
          .await(
              waiter.sleepers(),
              Sleeper.Patience.IGNORE_ROUTINE_SIGNALS,
              () -> advance(admission, io));
    } catch (ErrnoException | RuntimeException e) {
      specfs
          .lock()
          .run(
              () -> {
                waiting.remove(admission);
                admission.abandon();
              });
      throw e;
    }
  }

  private Admitted advance(Admission admission, Io io) throws ErrnoException {
    if (ended != null) {
      throw ended;
    }
    try {
      Tampering tampering = admission.advance();
      if (!waiting.isEmpty()) {
        waiting.remove(admission);
      }
      return new Admitted(specfs.hardware().faults().throughCache(backing, io), tampering);
    } catch (WouldBlockException held) {
      waiting.add(admission);
      throw held;
    }
  }

  private void end(ErrnoException why) {
    ended = why;
    List.copyOf(waiting).forEach(Admission::abandon);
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
    DevInfo node = minor.node();
    end(new IoFailure(IoError.FATAL, node, 0, node.path() + " has been removed"));
    node.closed(this);
  }

  @Override
  public void losePower() {
    end(IoFailure.powerCut(minor.node()));
  }
}
