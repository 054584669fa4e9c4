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
import io.ctfs.kernel.disk.DiskFaults;
import io.ctfs.kernel.disk.Io;
import io.ctfs.kernel.disk.IoCounting;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.IoTarget;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.disk.Plan;
import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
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
  private final IoTarget bytes;
  private final OpenMode mode;
  private final Backing backing;
  private final String opener;
  private final OptionalInt user;
  private volatile Duration mayEndUntil = Duration.ZERO;

  /** The I/O that a rule is holding. */
  private final Set<Admission> waiting = new LinkedHashSet<>(0);

  /** Why all its I/O fails, once it does. */
  private volatile @Nullable ErrnoException ended;

  /** Whether what was written through it, and not synced, may be gone. */
  private volatile boolean lostPower;

  private volatile boolean layered;

  Snode(
      Specfs specfs, Minor minor, OpenMode mode, Backing backing, String opener, OptionalInt user) {
    this.specfs = specfs;
    this.minor = minor;
    this.bytes = IoTarget.of(minor);
    this.mode = mode;
    this.backing = backing;
    this.opener = opener;
    this.user = user;
  }

  void belongsToADriver() {
    layered = true;
  }

  /** The host is going to keep a copy of what it reads. Only the first listener counts. */
  public void cachedBy(PageCaches.Listener listener) {
    specfs.pageCaches().watch(this, listener);
    if (ended != null) {
      specfs.pageCaches().ended(this);
    }
  }

  /** A write or a discard has been tried. Even one that has failed may have changed some bytes. */
  void written(Io io) {
    specfs.pageCaches().written(minor, layered, io.offset(), io.length());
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

  public boolean hasWriteCache() {
    return minor.isDriven() || specfs.stack().faults().hasCache(minor);
  }

  /**
   * See {@link io.ctfs.driver.LdiHandle#nextData}. What a rule could act on is no hole, so that
   * whoever skips holes still meets every fault.
   */
  public long nextData(long offset) {
    DiskFaults faults = specfs.stack().faults();
    try {
      long watched = specfs.lock().call(() -> faults.firstWatched(minor, offset));
      var io = new Io(bytes, Op.READ, offset, 0, false);
      return watched == offset
          ? offset
          : Math.min(watched, target(io, Plan.PLAIN).nextData(offset));
    } catch (ErrnoException | IOException unknown) {
      return offset;
    }
  }

  void requirePower() throws IoFailure {
    if (lostPower) {
      throw IoFailure.powerCut(minor.node());
    }
  }

  /**
   * Begins a read, write, flush or discard, which then waits with no thread for as long as a rule
   * holds it. It is cut to what lies on the device, and a write beyond that gives ENOSPC.
   *
   * @param place what it takes while it waits
   * @param deadline the uptime at which it gives up
   * @param synchronous makes a write durable, even if the open's mode does not ask for that
   */
  public PendingCall<Transfer> begin(
      PendingCall.Place place,
      Optional<Duration> deadline,
      Op op,
      long offset,
      long length,
      boolean synchronous)
      throws ErrnoException {
    Io io = describe(op, offset, length, synchronous);
    if (op == Op.DISCARD && io.length() == 0) {
      return PendingCall.done(
          specfs.lock(), new Transfer(specfs, this, io, Plan.PLAIN.dropping(Set.of(op))));
    }
    return specfs.needsNoAdmission(minor)
        ? PendingCall.done(specfs.lock(), new Transfer(specfs, this, io, Plan.PLAIN))
        : admit(place, deadline, io);
  }

  /**
   * {@link #begin} and {@link Transfer#run}, with the calling thread asleep in between. Like a real
   * disk's, the wait is not ended by a signal that the caller is going to outlive.
   */
  public int perform(
      Waiter waiter, Op op, long offset, long length, boolean synchronous, ByteBuffer data)
      throws ErrnoException {
    return begin(PendingCall.Place.FREE, waiter.deadline(), op, offset, length, synchronous)
        .await(waiter.sleepers(), Sleeper.Patience.IGNORE_ROUTINE_SIGNALS)
        .run(waiter, data);
  }

  /** The same, for a flush or a discard. */
  public int perform(Waiter waiter, Op op, long offset, long length) throws ErrnoException {
    return perform(waiter, op, offset, length, false, ByteBuffer.allocate(0));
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
    return new Io(bytes, op, offset, count, op == Op.WRITE && (synchronous || mode.synchronous()));
  }

  private PendingCall<Transfer> admit(PendingCall.Place place, Optional<Duration> deadline, Io io) {
    if (io.op() == Op.READ) {
      specfs.stack().faults().awaitLastCut(minor);
    }
    var admission = new Admission(specfs.stack(), io, deadline);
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
          try {
            requireAlive();
            return new Transfer(specfs, this, io, admission.advance());
          } catch (ErrnoException e) {
            IoCounting.failed(minor, e);
            throw e;
          }
        });
  }

  /**
   * What an I/O's data moves to or from. A transfer may have to wait for a thread, so this is asked
   * at the last moment. The cache is taken first: a power cut that the check then misses is one
   * that the cache notices.
   */
  Backing target(Io io, Plan plan) throws ErrnoException {
    Backing target = specfs.stack().faults().throughCache(backing, io, plan);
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
    specfs.pageCaches().ended(this);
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
  public OptionalInt user() {
    return user;
  }

  @Override
  public Duration mayEndUntil() {
    return mayEndUntil;
  }

  @Override
  public void sever() {
    DevInfo node = minor.node();
    lostPower |= specfs.stack().faults().hasCache(minor);
    end(new IoFailure(IoError.FATAL, node, 0, node.path() + " has been removed"));
    node.closed(this);
  }

  @Override
  public void losePower() {
    lostPower = true;
    end(IoFailure.powerCut(minor.node()));
  }
}
