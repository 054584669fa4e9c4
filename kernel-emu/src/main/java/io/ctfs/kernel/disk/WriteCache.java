package io.ctfs.kernel.disk;

import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiException;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The volatile write cache of one minor.
 *
 * <p>A power cut or an offline is decided under the kernel's lock, where the medium cannot be
 * written. So it leaves an <em>order</em>, and whoever next uses the cache, a worker or an I/O,
 * first carries out the orders that wait. No I/O sees the cache as it was before one.
 */
final class WriteCache {

  /** The most bytes in one cache. Beyond that, the oldest sectors go to the medium. */
  static final long LARGEST = 32 << 20;

  /** The most bytes in all the caches of a machine. */
  static final long LARGEST_TOGETHER = 128 << 20;

  private interface Work {
    void run() throws IOException;
  }

  private final class Order {
    private final KernelLock.Action work;
    private @Nullable ErrnoException failure;

    Order(KernelLock.Action work) {
      this.work = work;
    }

    void carryOut() {
      try {
        work.run();
      } catch (ErrnoException e) {
        failure = e;
      }
    }

    void await() throws ErrnoException {
      synchronized (WriteCache.this) {
        carryOutOrders();
        if (failure != null) {
          throw failure;
        }
      }
    }
  }

  private final Minor minor;
  private final AtomicLong together;
  private final IoTarget target;
  private final Mending mending;
  private final DirtySectors dirty;
  private final Queue<Order> orders = new ConcurrentLinkedQueue<>();
  private final AtomicLong cuts = new AtomicLong();
  private volatile boolean on = true;
  private volatile long bytes;

  /**
   * Starts empty and on.
   *
   * @param together the bytes in all the machine's caches
   */
  WriteCache(Minor minor, AtomicLong together, Mending mending) {
    this.minor = minor;
    this.target = IoTarget.of(minor);
    this.mending = mending;
    this.dirty = new DirtySectors((start, end) -> mending.saved(target, start, end));
    this.together = together;
  }

  boolean isOn() {
    return on;
  }

  /** While it is off, writes pass straight through. */
  void setOn(boolean on) {
    this.on = on;
  }

  long bytes() {
    return bytes;
  }

  /** Orders a flush. The result, which is slow, sees it done. */
  KernelLock.Action orderFlush() {
    return order(() -> save(dirty.all()));
  }

  /**
   * Orders its loss, and fails the I/O that is under way. The result, which is slow, sees it done.
   */
  KernelLock.Action orderLoss(CacheLoss loss, long seed) {
    cuts.incrementAndGet();
    return order(
        () -> {
          try {
            save(loss.survivors(dirty.all(), seed));
          } finally {
            dirty.clear();
            mending.lost(target);
          }
        });
  }

  private KernelLock.Action order(KernelLock.Action work) {
    var order = new Order(work);
    orders.add(order);
    return order::await;
  }

  synchronized void carryOutOrders() {
    for (Order order = orders.poll(); order != null; order = orders.poll()) {
      order.carryOut();
      recount();
    }
  }

  /** It opens the medium itself, since whoever wrote the sectors may have closed it. */
  private void save(List<Long> sectors) throws ErrnoException {
    if (!sectors.isEmpty()) {
      try (Backing medium = minor.openBacking(true)) {
        dirty.writeBack(sectors, medium);
        medium.sync();
      } catch (IOException e) {
        throw IoErrors.refusal("cannot flush the cache of " + minor.path(), e);
      }
    }
  }

  private void recount() {
    long now = dirty.bytes();
    together.addAndGet(now - bytes);
    bytes = now;
  }

  /** The medium as one I/O sees it, through this cache. */
  Backing over(Backing medium, Plan plan) {
    return new View(medium, plan, cuts.get());
  }

  private final class View implements Backing {
    private final Backing medium;
    private final Plan plan;
    private final long cutsBefore;

    View(Backing medium, Plan plan, long cutsBefore) {
      this.medium = medium;
      this.plan = plan;
      this.cutsBefore = cutsBefore;
    }

    private void inTurn(Work work) throws IOException {
      synchronized (WriteCache.this) {
        carryOutOrders();
        if (cuts.get() != cutsBefore) {
          throw new LdiException(IoError.POWER_CUT, 0, "it has lost its power");
        }
        try {
          work.run();
        } finally {
          recount();
        }
      }
    }

    @Override
    public long size() {
      return medium.size();
    }

    @Override
    public long nextData(long offset) throws IOException {
      synchronized (WriteCache.this) {
        carryOutOrders();
        return Math.min(medium.nextData(offset), dirty.nextData(offset));
      }
    }

    @Override
    public void read(ByteBuffer into, long offset) throws IOException {
      ByteBuffer whole = into.slice();
      inTurn(
          () -> {
            medium.read(into, offset);
            dirty.overlay(whole, offset);
          });
    }

    @Override
    public void write(ByteBuffer from, long offset) throws IOException {
      inTurn(
          () -> {
            // In parts, so that one huge write cannot swell the cache.
            for (long at = offset; from.hasRemaining(); ) {
              int count = (int) Math.min(from.remaining(), LARGEST / 32);
              dirty.put(from.slice(from.position(), count), at, medium);
              plan.written(at, at + count);
              from.position(from.position() + count);
              at += count;
              recount();
              long excess = Math.max(bytes - LARGEST, together.get() - LARGEST_TOGETHER);
              dirty.writeBack(on ? dirty.oldest(Math.max(0, excess)) : dirty.all(), medium);
            }
          });
    }

    @Override
    public void discard(long offset, long length) throws IOException {
      inTurn(
          () -> {
            medium.discard(offset, length);
            dirty.discard(offset, offset + length);
            plan.written(offset, offset + length);
            mending.saved(target, offset, offset + length);
          });
    }

    @Override
    public void writeSynchronously(ByteBuffer from, long offset) throws IOException {
      long end = offset + from.remaining();
      write(from, offset);
      inTurn(() -> dirty.writeBack(dirty.touching(offset, end), medium));
      medium.sync();
    }

    @Override
    public void sync() throws IOException {
      inTurn(
          () -> {
            if (dirty.bytes() > 0) {
              writeAllBack();
            }
          });
      medium.sync();
    }

    /** The descriptor that flushes need not be open for writing. */
    private void writeAllBack() throws IOException {
      try (Backing writable = minor.openBacking(true)) {
        dirty.writeBack(dirty.all(), writable);
      } catch (ErrnoException e) {
        throw new IOException(e.why(), e);
      }
    }

    @Override
    public void close() {}
  }
}
