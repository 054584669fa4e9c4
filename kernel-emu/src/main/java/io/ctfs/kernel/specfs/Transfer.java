package io.ctfs.kernel.specfs;

import static io.ctfs.kernel.base.Errno.EAGAIN;
import static io.ctfs.kernel.base.Errno.EINTR;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENOSPC;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.driver.LdiException;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoCounting;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.IoRefusal;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.disk.Plan;
import io.ctfs.kernel.storage.Backing;
import io.ctfs.kernel.text.Names;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.util.List;

/** An I/O that the hardware has agreed to, and whose data has yet to move. */
public final class Transfer {

  /** What a driver can give without being taken for broken. */
  private static final List<Errno> PASSED_UP = List.of(EINTR, EAGAIN, ENOTSUP, ENOSPC);

  private final Specfs specfs;
  private final Snode snode;
  private final Io io;
  private final Plan plan;

  Transfer(Specfs specfs, Snode snode, Io io, Plan plan) {
    this.specfs = specfs;
    this.snode = snode;
    this.io = io;
    this.plan = plan;
  }

  /**
   * Does it, without the kernel's lock, and returns the bytes read or written.
   *
   * @param waiter for a driver's own I/O below
   * @param data what a write takes or a read fills. Its position is advanced.
   */
  public int run(Waiter waiter, ByteBuffer data) throws ErrnoException {
    try {
      int count = perform(waiter, data);
      IoCounting.succeeded(io.minor(), io.op(), count);
      return count;
    } catch (ErrnoException e) {
      IoCounting.failed(io.minor(), e);
      throw e;
    }
  }

  private int perform(Waiter waiter, ByteBuffer data) throws ErrnoException {
    int count = io.bytesMoved();
    Backing target = snode.target(io, plan);
    if (!plan.drops(io.op())) {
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
          plan.corrupt(data, io.offset());
        }
        case WRITE -> {
          ByteBuffer bytes = plan.toWrite(data, io.offset());
          if (plan.flushes(io)) {
            target.writeSynchronously(bytes, io.offset());
          } else {
            target.write(bytes, io.offset());
          }
        }
        case FLUSH -> target.sync();
        case DISCARD -> target.discard(io.offset(), io.length());
        case NAME -> throw new IllegalStateException("only a volume has names");
      }
    } catch (IOException e) {
      throw failed(e);
    } finally {
      if (io.op() == Op.WRITE || io.op() == Op.DISCARD) {
        snode.written(io);
      }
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
    if (refusal.errno() == ENOSPC) {
      return new IoRefusal(ENOSPC, refusal.why());
    }
    // A closed channel is this open's own doing, and no fault of the disk.
    if (e instanceof ClosedChannelException) {
      return refusal;
    }
    var failure = new IoFailure(node, io.offset() / Io.SECTOR, refusal);
    // A driver's errors are not reported: the disks below it have reported their own.
    if (refusal.errno() == EIO && !io.minor().isDriven()) {
      specfs.lock().run(() -> specfs.stack().watcher().diskFailed(io, failure));
    }
    return failure;
  }

  /** A sector's number means nothing above a driver, which may have moved the data. */
  private ErrnoException passedUp(LdiException below, ErrnoException refusal) {
    DevInfo node = io.minor().node();
    long lba = io.offset() / Io.SECTOR;
    if (below.error().isPresent()) {
      return new IoFailure(below.error().get(), node, lba, refusal.why());
    }
    if (below.getCause() instanceof IoRefusal blameless) {
      return new IoRefusal(blameless.errno(), refusal.why());
    }
    for (Errno errno : PASSED_UP) {
      if (errno.name().equals(below.errno()) || errno == refusal.errno()) {
        return new IoRefusal(errno, refusal.why());
      }
    }
    return new IoFailure(node, lba, refusal);
  }
}
