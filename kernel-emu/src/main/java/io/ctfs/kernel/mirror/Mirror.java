package io.ctfs.kernel.mirror;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.Driver;
import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.LdiResult;
import io.ctfs.driver.OpenFlag;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.jspecify.annotations.Nullable;

/**
 * A mirror over two or more sides. It writes to all that are open, and reads from a good one.
 *
 * <p>It never serves a stale side, because of one rule: before a write is made, every side that
 * will miss it has been recorded as stale, and so has the fact that writing has begun.
 */
public final class Mirror implements Driver {
  private static final int CHUNK = 1 << 20;
  private static final Set<OpenFlag> READ_WRITE = Set.of(OpenFlag.READ, OpenFlag.WRITE);

  private static final String NO_CURRENT_SIDE =
      "has no current side, so its I/O fails; to start afresh, unmount, give every side the data"
          + " that you want, and delete driver%s from the state folder";

  private interface Work {
    void run() throws IOException;
  }

  private interface SideIo {
    void run(LdiHandle handle) throws LdiException;
  }

  /** Reads share it. Fair, so that a copy and the user's writes take turns. */
  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock(true);

  private final List<Side> sides = new ArrayList<>();
  private @Nullable DriverContext context;
  private @Nullable Ledger ledger;

  /** Whether the ledger on disk may call a side current that is not. */
  private boolean unsaved;

  /** After a crash the sides may differ, so only one of the current ones is believed. */
  private boolean distrustful;

  private boolean detached;

  @Override
  public void attach(DriverContext given) throws IOException {
    context = given;
    given.property("sides").stream().distinct().forEach(name -> sides.add(new Side(name)));
    if (sides.size() < 2) {
      throw new IOException(
          "a mirror needs two or more sides, as in sides = [\"/dev/dsk/a\", \"/dev/dsk/b\"]");
    }
    ledger = new Ledger(given, sides);
    ledger.load(given.property("assume_clean").contains("true"));
    distrustful = ledger.dirty;
    exclusively(() -> openSides(true));
  }

  @Override
  public void detach() throws IOException {
    exclusively(
        () -> {
          detached = true;
          if (ledger().dirty && hasGoodSide()) {
            onAllSides(LdiHandle::sync);
            ledger().dirty = false;
            ledger().save();
          }
          sides.forEach(Side::close);
        });
  }

  @Override
  public long size(String minor) {
    lock.readLock().lock();
    try {
      return ledger().size;
    } finally {
      lock.readLock().unlock();
    }
  }

  @Override
  public void read(String minor, ByteBuffer into, long offset) throws IOException {
    while (true) {
      Side side;
      LdiException failure;
      lock.readLock().lock();
      try {
        side = goodSide();
        try {
          side.handle().read(into.duplicate(), offset);
          return;
        } catch (LdiException e) {
          if (Side.isCallersDoing(e)) {
            throw e;
          }
          failure = e;
        }
      } finally {
        lock.readLock().unlock();
      }
      exclusively(() -> fail(side, failure));
    }
  }

  @Override
  public void write(String minor, ByteBuffer from, long offset) throws IOException {
    change(handle -> handle.write(from.duplicate(), offset));
  }

  @Override
  public void discard(String minor, long offset, long length) throws IOException {
    change(handle -> Side.discard(handle, offset, length));
  }

  private void change(SideIo io) throws IOException {
    exclusively(
        () -> {
          goodSide();
          unsaved |= !ledger().dirty;
          ledger().dirty = true;
          saveChanges();
          onAllSides(io);
        });
  }

  @Override
  public void sync(String minor) throws IOException {
    exclusively(
        () -> {
          goodSide();
          onAllSides(LdiHandle::sync);
        });
  }

  @Override
  public void deviceAvailable(String nodePath) {
    try {
      exclusively(() -> openSides(false));
    } catch (IOException e) {
      context().log("cannot take a side back: " + e.getMessage());
    }
  }

  /** Good sides go first, so that an I/O that the last of them fails reaches no other. */
  private void onAllSides(SideIo io) throws IOException {
    boolean begun = false;
    for (Side side : sides.stream().sorted(Comparator.comparing(s -> !s.isGood())).toList()) {
      try {
        if (side.handle != null) {
          io.run(side.handle);
          begun = true;
        }
      } catch (LdiException e) {
        if (!begun && Side.isCallersDoing(e)) {
          throw e;
        }
        fail(side, e);
      }
    }
  }

  /** Drops a side that has failed an I/O. The last good one is kept, and its error passed on. */
  private void fail(Side side, LdiException failure) throws IOException {
    if (isLastGood(side)) {
      throw failure;
    }
    if (side.handle != null) {
      context().log("drops " + side.name + ": " + failure.getMessage());
      side.unregister();
      giveUp(side);
      reportHealth();
    }
  }

  private void giveUp(Side side) throws IOException {
    side.close();
    markAbsentSidesStale();
    saveChanges();
  }

  private void markAbsentSidesStale() {
    for (Side side : sides) {
      if (side.handle == null && side.current && hasGoodSide()) {
        side.current = false;
        unsaved = true;
      }
    }
  }

  private void saveChanges() throws IOException {
    if (unsaved) {
      ledger().save();
      unsaved = false;
    }
  }

  /** Opens whatever can be opened, and starts to copy to what is stale. */
  private void openSides(boolean attaching) throws IOException {
    if (detached) {
      return;
    }
    List<Side> opened = new ArrayList<>();
    boolean wasWorking = hasGoodSide();
    for (Side side : sides) {
      // A side that still has registrations is in mid-negotiation; its finalize comes back here.
      if (side.handle == null && side.registrations.isEmpty() && open(side, attaching)) {
        opened.add(side);
      }
    }
    if (ledger().size == 0) {
      ledger().size = opened.stream().mapToLong(side -> side.handle().size()).min().orElse(0);
    }
    if (attaching && !ledger().isNew && !distrustful) {
      distrustful = SideChoice.disagree(sides, ledger());
      if (distrustful) {
        context().log("finds that its sides differ, so the data of one has been lost");
      }
    }
    if (distrustful && hasGoodSide()) {
      Side believed = SideChoice.believed(sides, ledger());
      sides.forEach(side -> side.current = side == believed);
      distrustful = false;
    }
    if (!opened.isEmpty() && sides.stream().noneMatch(side -> side.current)) {
      context().log(NO_CURRENT_SIDE.formatted(context().path().replace('/', '=')));
    }
    markAbsentSidesStale();
    unsaved |= !opened.isEmpty();
    saveChanges();
    for (Side side : wasWorking ? opened : sides) {
      if (side.handle != null && !side.current && hasGoodSide()) {
        LdiHandle target = side.handle;
        context().execute(() -> copyTo(side, target));
      }
    }
    reportHealth();
  }

  private boolean open(Side side, boolean attaching) throws IOException {
    LdiHandle handle;
    try {
      handle = context().openByName(side.name, READ_WRITE);
    } catch (LdiException e) {
      if (attaching && !e.errno().equals("ENXIO")) {
        throw e;
      }
      return false;
    }
    if (handle.size() < ledger().size) {
      context().log("cannot use " + side.name + ": it is smaller than the mirror");
      handle.close();
      return false;
    }
    handle.setTimeout(context().ioTimeout());
    if (side.take(handle)) {
      context().log("takes " + side.name + " for stale: its data has been lost");
    }
    side.registrations.add(
        handle.register(
            LdiEvent.OFFLINE,
            (h, event) -> release(side),
            (h, event, happened) -> negotiationEnded(side)));
    side.registrations.add(
        handle.register(LdiEvent.DEVICE_REMOVE, null, (h, event, happened) -> removed(side)));
    return true;
  }

  /** The mirror's own users are not asked: they lose nothing, or else the answer is no. */
  private LdiResult release(Side side) throws IOException {
    lock.writeLock().lock();
    try {
      if (isLastGood(side)) {
        return LdiResult.failure(side.name + " is the last good side of the mirror");
      }
      try {
        giveUp(side);
      } catch (IOException e) {
        // The side is closed already, and no write is made until the ledger says that it is stale.
        context().log(String.valueOf(e.getMessage()));
      }
      return LdiResult.SUCCESS;
    } finally {
      lock.writeLock().unlock();
    }
  }

  /** If the offline failed, and the side is not fenced, this takes it back. */
  private void negotiationEnded(Side side) throws IOException {
    exclusively(
        () -> {
          if (side.handle == null) {
            side.unregister();
            openSides(false);
          }
        });
  }

  private void removed(Side side) throws IOException {
    exclusively(
        () -> {
          side.unregister();
          side.close();
          openSides(false);
        });
  }

  /** Copies a chunk at a time. The user's writes, which reach this side too, go in between. */
  private void copyTo(Side side, LdiHandle target) {
    context().log("copies to " + side.name);
    ByteBuffer wanted = ByteBuffer.allocate((int) Math.min(CHUNK, target.size()));
    ByteBuffer found = ByteBuffer.allocate(wanted.capacity());
    for (long offset = 0; ; offset += CHUNK) {
      lock.writeLock().lock();
      try {
        if (!target.equals(side.handle) || side.current) {
          return;
        }
        if (offset >= ledger().size) {
          finishCopy(side);
          return;
        }
        int count = (int) Math.min(CHUNK, ledger().size - offset);
        goodSide().handle().read(wanted.clear().limit(count), offset);
        target.read(found.clear().limit(count), offset);
        // Writing only what differs keeps a sparse image sparse.
        if (!wanted.flip().equals(found.flip())) {
          target.write(wanted, offset);
        }
      } catch (IOException e) {
        context().log("cannot copy to " + side.name + ": " + e.getMessage());
        side.unregister();
        side.close();
        markAbsentSidesStale();
        return;
      } finally {
        lock.writeLock().unlock();
      }
    }
  }

  private void finishCopy(Side side) throws IOException {
    // The source too: what was copied from it may be in the host's cache alone.
    goodSide().handle().sync();
    side.handle().sync();
    side.current = true;
    unsaved = true;
    saveChanges();
    context().log("has copied all to " + side.name);
    reportHealth();
  }

  private void reportHealth() {
    context().reportDegraded(!sides.stream().allMatch(Side::isGood));
  }

  private boolean hasGoodSide() {
    return sides.stream().anyMatch(Side::isGood);
  }

  private boolean isLastGood(Side side) {
    return side.isGood() && sides.stream().filter(Side::isGood).count() == 1;
  }

  private Side goodSide() throws IOException {
    return sides.stream()
        .filter(Side::isGood)
        .findFirst()
        .orElseThrow(() -> new IOException("the mirror has no good side"));
  }

  private void exclusively(Work work) throws IOException {
    lock.writeLock().lock();
    try {
      work.run();
    } finally {
      lock.writeLock().unlock();
    }
  }

  private DriverContext context() {
    return requireNonNull(context);
  }

  private Ledger ledger() {
    return requireNonNull(ledger);
  }
}
