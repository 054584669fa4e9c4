package io.ctfs.kernel.specfs;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.disk.Tampering;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.nio.ByteBuffer;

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
      if (io.minor().spec().backing() instanceof BackingSpec.Driven) {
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
      throw specfs.transferFailed(io, e);
    }
  }
}
