package io.ctfs.kernel.mirror;

import io.ctfs.driver.DriverContext;
import io.ctfs.driver.IoError;
import io.ctfs.driver.LdiErrno;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.LdiResult;
import io.ctfs.driver.OpenFlag;
import io.ctfs.kernel.extent.Extent;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** Takes sides into a mirror, and gives them up. Its private methods need the monitor. */
final class Membership {
  private static final Set<OpenFlag> READ_WRITE = Set.of(OpenFlag.READ, OpenFlag.WRITE);

  private static final String NO_CURRENT_SIDE =
      "has no current side, so its I/O fails; to go on with the data of a stale side, send it"
          + " 'force SIDE'";

  private final Sides sides;
  private final DriverContext context;
  private final MirrorRecord record;
  private final Consumer<OpenSide> resync;
  private final Consumer<OpenSide> fillGaps;

  /**
   * Starts with every side closed.
   *
   * @param resync does a side's uncopied extents, and is called in the background
   * @param fillGaps tries to give a current side what it lacks, and returns when it has tried
   */
  Membership(Sides sides, Consumer<OpenSide> resync, Consumer<OpenSide> fillGaps) {
    this.sides = sides;
    this.context = sides.context;
    this.record = sides.record;
    this.resync = resync;
    this.fillGaps = fillGaps;
  }

  void attach() throws IOException {
    synchronized (sides) {
      openSides(true);
    }
    if (record.isLost) {
      recoverFromLostRecord();
    }
    boolean agreed = !record.dirty;
    if (agreed && !record.isNew && SideChoice.disagree(sides.openAndCurrent(), record)) {
      context.log("finds that its sides differ, so the data of one has been lost");
      agreed = false;
      sides.all.forEach(Side::missAll);
    }
    synchronized (sides) {
      sides.distrustful &= !agreed;
      settle();
    }
    chooseIfDistrustful();
  }

  /**
   * With no record, only sides that are all there and all the same can be believed. A mirror that
   * may as well be new also takes its first side, if a copy of that would overwrite nothing.
   */
  private void recoverFromLostRecord() {
    List<OpenSide> open =
        sides.all.stream().filter(side -> side.handle != null).map(Side::open).toList();
    boolean allThere = open.size() == sides.all.size();
    List<Side> believed = List.of();
    if (allThere && SideChoice.areProvedEqual(open, record.size)) {
      context.log("has no record of which sides are current, but finds them equal");
      believed = sides.all;
    } else if (allThere
        && !record.isKnownLost
        && SideChoice.areProvedBlank(open.subList(1, open.size()), record.size)) {
      believed = sides.all.subList(0, 1);
    } else {
      context.log("has no record of which sides are current, and they may differ");
      context.log(NO_CURRENT_SIDE);
    }
    synchronized (sides) {
      for (Side side : believed) {
        side.makeCurrent();
        side.uncopied.clear();
      }
    }
  }

  /** A device has come back, or has been put right. */
  void available(String node) throws IOException {
    synchronized (sides) {
      if (sides.all.stream().noneMatch(side -> side.handle == null || side.node.equals(node))) {
        return;
      }
      for (Side side : sides.all) {
        if (side.node.equals(node)) {
          side.faulted = false;
          side.hung = false;
          retryWhatIsLacking();
        }
      }
      noticeLosses();
      reopen();
    }
    chooseIfDistrustful();
  }

  /** It reads the sides, so it must be called without the monitor. */
  private void chooseIfDistrustful() throws IOException {
    while (true) {
      List<OpenSide> candidates;
      List<OpenSide> whole;
      synchronized (sides) {
        candidates = sides.openAndCurrent();
        if (!sides.distrustful || candidates.isEmpty()) {
          return;
        }
        whole = candidates.stream().filter(open -> open.side().lacks.isEmpty()).toList();
      }
      OpenSide believed = SideChoice.believed(candidates, whole, record);
      synchronized (sides) {
        if (sides.distrustful && believed.isStillOpen()) {
          believeOnly(believed.side());
          settle();
        }
      }
    }
  }

  private void believeOnly(Side believed) {
    // Whatever it has missed or lost itself is where the others may now differ.
    sides.recent.addUnfinishedTo(believed.missed);
    sides.recent.addUnflushedTo(believed.missed);
    for (Side side : sides.all) {
      if (side != believed) {
        side.missed.coverAll(believed.missed);
        side.makeStale(record.size);
      }
    }
    believed.makeCurrent();
    sides.distrustful = false;
    sides.unsaved = true;
  }

  private void reopen() throws IOException {
    openSides(false);
    settle();
  }

  private void openSides(boolean attaching) throws IOException {
    // A side that still has registrations is in mid-negotiation; its finalize comes back here.
    List<Side> closed =
        sides.all.stream()
            .filter(side -> side.handle == null && side.registrations.isEmpty() && !side.hung)
            .toList();
    for (Side side : sides.detached ? List.<Side>of() : closed) {
      open(side, attaching);
    }
    List<Side> opened = closed.stream().filter(side -> side.handle != null).toList();
    if (record.size == 0) {
      record.size = opened.stream().mapToLong(side -> side.open().handle().size()).min().orElse(0);
    }
    opened.stream().filter(side -> !side.current).forEach(side -> side.makeStale(record.size));
    if (!opened.isEmpty()) {
      sides.unsaved = true;
      retryWhatIsLacking();
      if (sides.all.stream().noneMatch(side -> side.current) && !(attaching && record.isLost)) {
        context.log(NO_CURRENT_SIDE);
      }
    }
  }

  private void open(Side side, boolean attaching) throws IOException {
    LdiHandle handle;
    try {
      handle = context.openByName(side.name, READ_WRITE);
    } catch (LdiException e) {
      if (attaching && e.code() != LdiErrno.ENXIO) {
        throw e;
      }
      return;
    }
    if (handle.size() < record.size) {
      context.log("cannot use " + side.name + ": it is smaller than the mirror");
      handle.close();
      return;
    }
    handle.setTimeout(context.ioTimeout());
    if (side.take(handle)) {
      context.log("takes " + side.name + " for stale: its data has been lost");
    }
    var open = new OpenSide(side, handle);
    side.registrations.add(
        handle.register(
            LdiEvent.OFFLINE, (h, event) -> release(open), (h, event, happened) -> ended(side)));
    side.registrations.add(
        handle.register(LdiEvent.DEVICE_REMOVE, null, (h, event, happened) -> noticeLosses()));
  }

  private void retryWhatIsLacking() {
    for (Side side : sides.all) {
      side.worthAnotherTry = true;
      if (side.isOpenAndCurrent()) {
        side.lacks.all().forEach(side.uncopied::add);
      }
    }
  }

  /** Records who is stale, and starts to copy to them. */
  private void settle() throws IOException {
    if (sides.distrustful && !sides.openAndCurrent().isEmpty()) {
      // The choice comes next.
      sides.changed();
      return;
    }
    sides.markClosedSidesStale();
    sides.reportHealth();
    sides.save();
    startResyncs();
    sides.changed();
  }

  private void startResyncs() {
    for (Side side : sides.hasGoodSide() && !sides.detached ? sides.all : List.<Side>of()) {
      if (side.handle != null && !side.copying && !(side.current && side.uncopied.isEmpty())) {
        side.copying = true;
        OpenSide target = side.open();
        context.execute(() -> resync.accept(target));
      }
    }
  }

  /** The mirror's own users are not asked: they lose nothing, or else the answer is no. */
  private LdiResult release(OpenSide open) {
    // It may have the only copy of a sector that could not be read earlier.
    sides.openAndCurrent().stream()
        .filter(other -> !other.side().equals(open.side()))
        .forEach(fillGaps);
    synchronized (sides) {
      if (sides.isLastGood(open.side())) {
        return LdiResult.failure(open.side().name + " is the last good side of the mirror");
      }
      if (open.isStillOpen()) {
        open.side().close();
        sides.markClosedSidesStale();
        sides.changed();
        sides.saveOrLog();
      }
      return LdiResult.SUCCESS;
    }
  }

  /** A negotiation is over. If the offline failed, and the side is not fenced, it is taken back. */
  private void ended(Side side) throws IOException {
    synchronized (sides) {
      if (side.handle == null) {
        side.abandon();
        reopen();
      }
    }
    chooseIfDistrustful();
  }

  /** A resync has ended. Its side may have kept sectors that the others lack. Needs the monitor. */
  void caughtUp(Side side) {
    for (Side other : sides.all) {
      if (other != side && other.isOpenAndCurrent()) {
        other.lacks.all().stream()
            .flatMap(gap -> side.lacks.gapsIn(gap).stream())
            .forEach(other.uncopied::add);
      }
    }
    startResyncs();
  }

  /** A side has done an I/O, so a resync that had stopped at its errors can go on. */
  void worked(OpenSide open) {
    if (sides.worked(open)) {
      synchronized (sides) {
        startResyncs();
        sides.changed();
      }
    }
  }

  /**
   * Gives up a side that has failed an I/O, unless it is the last good one. Returns whether the
   * mirror can do without it.
   */
  boolean giveUp(OpenSide open, LdiException failure) {
    synchronized (sides) {
      noticeLosses();
      Side side = open.side();
      if (!open.isStillOpen()) {
        return !side.current;
      }
      side.hung = OpenSide.is(IoError.TIMEOUT, failure);
      boolean needed = sides.isLastGood(side);
      if (needed) {
        side.faulted |= !OpenSide.isIsolated(failure);
      } else {
        context.log("drops " + side.name + ": " + failure.getMessage());
        side.faulted = true;
        side.abandon();
        sides.markClosedSidesStale();
        sides.saveOrLog();
      }
      sides.reportHealth();
      return !needed;
    }
  }

  /**
   * A side may differ from the good ones here, through no fault of its own. Called with the range
   * held. Returns whether the mirror can do without it until that has been copied.
   */
  boolean missed(OpenSide open, Extent extent) {
    synchronized (sides) {
      Side side = open.side();
      if (!open.isStillOpen() || sides.isLastGood(side)) {
        return !side.current;
      }
      sides.unsaved |= side.current;
      side.current = false;
      side.missed.cover(extent);
      side.uncopied.add(extent);
      startResyncs();
      sides.reportHealth();
      return true;
    }
  }

  /**
   * Gives up each side that has been pulled out or has lost its power, and opens it again if it
   * can. If those were all the good ones, none is better than another. If one of them has then lost
   * its power, writes may be gone, and the mirror passes the cut on to its users.
   */
  void noticeLosses() {
    synchronized (sides) {
      List<Side> lost = sides.all.stream().filter(Side::isLost).toList();
      if (lost.isEmpty()) {
        return;
      }
      List<Side> cut = lost.stream().filter(Side::hasLostPower).toList();
      cut.forEach(side -> context.log("finds that " + side.name + " has lost its power"));
      List<Side> good = sides.all.stream().filter(Side::isOpenAndCurrent).toList();
      boolean all = !good.isEmpty() && lost.containsAll(good);
      lost.forEach(Side::abandon);
      if (all) {
        // What a resync has copied so far may be among what was lost.
        closeAll();
        sides.distrustful = true;
        if (good.stream().anyMatch(cut::contains)) {
          context.reportPowerCut();
        }
      }
      sides.markClosedSidesStale();
      try {
        openSides(false);
        if (all) {
          sides.openAndCurrent().stream()
              .map(OpenSide::side)
              .min(Comparator.comparingLong(side -> side.lacks.count()))
              .ifPresent(this::believeOnly);
        }
        settle();
      } catch (IOException e) {
        sides.changed();
        context.log(String.valueOf(e.getMessage()));
      }
    }
  }

  /**
   * A count of writes means nothing to the next run, so the sides that are left out are asked now.
   */
  void noticeDirectWrites() {
    for (Side side : sides.all) {
      if (!side.current) {
        try (LdiHandle handle = context.openByName(side.name, Set.of(OpenFlag.READ))) {
          synchronized (sides) {
            side.noticeDirectWrites(handle);
          }
        } catch (LdiException outOfService) {
          // Then nobody can write to it either.
        }
      }
    }
  }

  private void closeAll() {
    sides.all.stream().filter(side -> side.handle != null).forEach(Side::abandon);
  }

  /** Makes a side the only current one, whatever it holds. */
  void force(Side forced) throws IOException {
    synchronized (sides) {
      noticeLosses();
      Optional<OpenSide> working =
          sides.openAndCurrent().stream().filter(open -> !open.side().faulted).findFirst();
      if (working.isPresent()) {
        throw new LdiException(
            LdiErrno.EBUSY,
            working.get().side().name + " is good, and only a failed mirror can be forced");
      }
      if (forced.current) {
        throw new LdiException(
            LdiErrno.EINVAL, forced.name + " is not stale; put its device right");
      }
      forced.hung = false;
      reopen();
      if (forced.handle == null) {
        throw new LdiException(
            LdiErrno.ENXIO, forced.name + " cannot be opened; put it in service first");
      }
      record.saveAsOnlyCurrent(forced);
      context.log("is forced to use " + forced.name + "; the writes that it has missed are lost");
      // Closing them ends the I/O and the resyncs that are under way.
      closeAll();
      forced.missed.coverAll(forced.lacks);
      forced.lacks.clear();
      believeOnly(forced);
      reopen();
    }
  }
}
