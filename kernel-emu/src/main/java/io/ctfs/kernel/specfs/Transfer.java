package io.ctfs.kernel.specfs;

import static io.ctfs.kernel.base.Errno.EAGAIN;
import static io.ctfs.kernel.base.Errno.EINTR;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiException;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.disk.Tampering;
import io.ctfs.kernel.storage.Backing;
import io.ctfs.kernel.text.Names;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.stream.Stream;

/** An I/O that the hardware has agreed to, and whose data has yet to move. */
public final class Transfer {
  private final Specfs specfs;
  private final Snode snode;
  private final Io io;
  private final Tampering tampering;

  Transfer(Specfs specfs, Snode snode, Io io, Tampering tampering) {
    this.specfs = specfs;
    this.snode = snode;
    this.io = io;
    this.tampering = tampering;
  }

  /**
   * Does it, without the kernel's lock, and returns the bytes read or written.
   *
   * @param waiter for a driver's own I/O below
   * @param data what a write takes or a read fills. Its position is advanced.
   */
  public int run(Waiter waiter, ByteBuffer data) throws ErrnoException {
    int count = io.op() == Op.READ || io.op() == Op.WRITE ? (int) io.length() : 0;
    Backing target = snode.target(io);
    if (!tampering.drops(io.op())) {
      KernelLock.Action move = () -> move(target, data.slice(data.position(), count));
      if (io.minor().isDriven()) {
        waiter.serve(move);
        // The driver may have found out only now, and gone on without the earlier writes.
        snode.requirePower();
      } else {
        move.run();
      }
    }
    data.position(data.position() + count);
    return count;
  }

  private void move(Backing target, ByteBuffer data) throws ErrnoException {
    try {
      switch (io.op()) {
        case READ -> {
          target.read(data.slice(), io.offset());
          tampering.corrupt(data, io.offset());
        }
        case WRITE -> {
          target.write(tampering.toWrite(data, io.offset()), io.offset());
          if (io.synchronous() && !tampering.drops(Op.FLUSH)) {
            target.sync();
          }
        }
        case FLUSH -> target.sync();
        case DISCARD -> target.discard(io.offset(), io.length());
      }
    } catch (IOException e) {
      throw failed(e);
    }
  }

  /** The refusal for an I/O that a backing, a cache or a driver has failed. Takes the lock. */
  private ErrnoException failed(IOException e) {
    DevInfo node = io.minor().node();
    ErrnoException refusal =
        IoErrors.refusal("cannot " + Names.of(io.op()) + " " + io.minor().path(), e);
    if (e instanceof LdiException below) {
      return passedUp(below, refusal);
    }
    // A closed channel is this open's own doing, and no fault of the disk.
    if (refusal.errno() != EIO || e instanceof ClosedChannelException) {
      return refusal;
    }
    var failure = new IoFailure(IoError.FATAL, node, io.offset() / Io.SECTOR, refusal.why());
    // A driver's errors are not reported: the disks below it have reported their own.
    if (!io.minor().isDriven()) {
      specfs.lock().run(() -> specfs.hardware().watcher().diskFailed(io, failure));
    }
    return failure;
  }

  /** A sector's number means nothing above a driver, which may have moved the data. */
  private ErrnoException passedUp(LdiException below, ErrnoException refusal) {
    if (below.error().isPresent()) {
      return new IoFailure(
          below.error().get(), io.minor().node(), io.offset() / Io.SECTOR, refusal.why());
    }
    return Stream.of(EINTR, EAGAIN, ENOTSUP)
        .filter(errno -> errno.name().equals(below.errno()))
        .findFirst()
        .map(errno -> new ErrnoException(errno, refusal.why()))
        .orElse(refusal);
  }
}
