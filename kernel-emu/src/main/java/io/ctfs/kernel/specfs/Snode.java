package io.ctfs.kernel.specfs;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENOSPC;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.PendingCall;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceOpen;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.disk.Tampering;
import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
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

  private final Specfs specfs;
  private final Minor minor;
  private final OpenMode mode;
  private final Backing backing;
  private final String opener;
  private volatile Duration mayEndUntil = Duration.ZERO;

  /** The I/O that a rule is holding. */
  private final Set<Admission> waiting = new LinkedHashSet<>(0);

  /** Why all its I/O fails, once it does. */
  private volatile @Nullable ErrnoException ended;

  /** Whether what was written through it, and not synced, may be gone. */
  private volatile boolean lostPower;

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

  /** How its device has been lost to it, if so. It waits for a cut that is under way to end. */
  public Optional<IoError> loss() {
    specfs.lock().run(() -> {});
    return lostPower
        ? Optional.of(IoError.POWER_CUT)
        : ended instanceof IoFailure failure ? Optional.of(failure.error()) : Optional.empty();
  }

  void requirePower() throws IoFailure {
    if (lostPower) {
      throw IoFailure.powerCut(minor.node());
    }
  }

  /** Returns the bytes read: fewer than asked for at the end of the device, and 0 beyond it. */
  public int read(Waiter waiter, ByteBuffer into, long offset) throws ErrnoException {
    return await(waiter, Op.READ, offset, into.remaining()).run(waiter, into);
  }

  /** Returns the bytes written: fewer than given at the end of the device, and ENOSPC beyond it. */
  public int write(Waiter waiter, ByteBuffer from, long offset) throws ErrnoException {
    return await(waiter, Op.WRITE, offset, from.remaining()).run(waiter, from);
  }

  public void sync(Waiter waiter) throws ErrnoException {
    await(waiter, Op.FLUSH, 0, 0).run(waiter, ByteBuffer.allocate(0));
  }

  /** Frees as much of a range as lies on the device. It then reads as zeros. */
  public void discard(Waiter waiter, long offset, long length) throws ErrnoException {
    await(waiter, Op.DISCARD, offset, length).run(waiter, ByteBuffer.allocate(0));
  }

  /**
   * Begins a read, write, flush or discard, which then waits with no thread for as long as a rule
   * holds it.
   *
   * @param place what it takes while it waits
   * @param synchronous makes a write durable, even if the open's mode does not ask for that
   */
  public PendingCall<Transfer> begin(
      PendingCall.Place place, Op op, long offset, long length, boolean synchronous)
      throws ErrnoException {
    return admit(place, Optional.empty(), describe(op, offset, length, synchronous));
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

  /** The I/O, cut to what lies on the device. */
  private Io describe(Op op, long offset, long length, boolean synchronous) throws ErrnoException {
    if (op != Op.FLUSH) {
      mode.require(op == Op.READ ? Right.READ : Right.WRITE);
    }
    if (length < 0) {
      throw new ErrnoException(EINVAL, "the length " + length + " is negative");
    }
    if (offset < 0) {
      throw new ErrnoException(EINVAL, "the offset " + offset + " is negative");
    }
    long count = Math.max(0, Math.min(length, backing.size() - offset));
    if (op == Op.WRITE && count == 0 && length > 0) {
      throw new ErrnoException(ENOSPC, minor.path() + " ends at byte " + backing.size());
    }
    return new Io(minor, op, offset, count, op == Op.WRITE && (synchronous || mode.synchronous()));
  }

  /** Like a real disk's, the wait is not ended by a signal that the caller is going to outlive. */
  private Transfer await(Waiter waiter, Op op, long offset, long length) throws ErrnoException {
    Io io = describe(op, offset, length, /* synchronous= */ false);
    if (io.length() > 0 && needsNoAdmission()) {
      return new Transfer(specfs, this, io, Tampering.NONE);
    }
    return admit(PendingCall.Place.FREE, waiter.deadline(), io)
        .await(waiter.sleepers(), Sleeper.Patience.IGNORE_ROUTINE_SIGNALS);
  }

  /** With no rule to pass and no path to choose, an I/O need not even take the kernel's lock. */
  private boolean needsNoAdmission() {
    Hardware hardware = specfs.hardware();
    return !hardware.faults().hasRules()
        && minor.node().spec().paths().isEmpty()
        && !specfs.lock().halted();
  }

  private PendingCall<Transfer> admit(PendingCall.Place place, Optional<Duration> deadline, Io io) {
    if (io.op() == Op.DISCARD && io.length() == 0) {
      var nothing = new Tampering(Set.of(Op.DISCARD), List.of());
      return PendingCall.done(specfs.lock(), new Transfer(specfs, this, io, nothing));
    }
    if (needsNoAdmission()) {
      return PendingCall.done(specfs.lock(), new Transfer(specfs, this, io, Tampering.NONE));
    }
    var admission = new Admission(specfs.hardware(), io, deadline);
    return PendingCall.begin(
        specfs.lock(),
        new PendingCall.Place() {
          @Override
          public void take() throws ErrnoException {
            waiting.add(admission);
            place.take();
          }

          @Override
          public void leave() {
            if (!waiting.isEmpty() && waiting.remove(admission)) {
              admission.abandon();
            }
            place.leave();
          }
        },
        () -> {
          requireAlive();
          return new Transfer(specfs, this, io, admission.advance());
        });
  }

  /**
   * What an I/O's data moves to or from. A transfer may have to wait for a thread, so this is asked
   * at the last moment. The cache is taken first: a power cut that the check then misses is one
   * that the cache notices.
   */
  Backing target(Io io) throws ErrnoException {
    Backing target = specfs.hardware().faults().throughCache(backing, io);
    requireAlive();
    return target;
  }

  private void requireAlive() throws ErrnoException {
    ErrnoException why = ended;
    if (why != null) {
      throw why;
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
    lostPower |= specfs.hardware().faults().hasCache(minor);
    end(new IoFailure(IoError.FATAL, node, 0, node.path() + " has been removed"));
    node.closed(this);
  }

  @Override
  public void losePower() {
    lostPower = true;
    end(IoFailure.powerCut(minor.node()));
  }
}
