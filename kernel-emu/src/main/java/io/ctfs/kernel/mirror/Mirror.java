package io.ctfs.kernel.mirror;

import static java.util.Objects.requireNonNull;

import io.ctfs.driver.Driver;
import io.ctfs.driver.DriverContext;
import io.ctfs.driver.LdiException;
import io.ctfs.kernel.extent.Extent;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A mirror over two or more sides. It writes to all that are open, and reads from a good one. */
public final class Mirror implements Driver {
  private @Nullable Sides sides;
  private @Nullable Membership membership;
  private @Nullable RangeLock ranges;

  @Override
  public void attach(DriverContext context) throws IOException {
    var recent = new RecentWrites();
    List<Side> all =
        context.property("sides").stream().distinct().map(name -> new Side(name, recent)).toList();
    if (all.size() < 2) {
      throw new IOException(
          "a mirror needs two or more sides, as in sides = [\"/dev/dsk/a\", \"/dev/dsk/b\"]");
    }
    var record = new MirrorRecord(context, all);
    record.load(context.property("assume_clean").contains("true"));
    sides = new Sides(context, all, record, recent);
    ranges = new RangeLock(context);
    membership = new Membership(sides, side -> resync(side).run(), side -> resync(side).fillGaps());
    membership.attach();
  }

  private Resync resync(OpenSide side) {
    return new Resync(sides(), membership(), ranges(), side);
  }

  @Override
  public void detach() throws IOException {
    Sides sides = sides();
    membership().noticeLosses();
    evenOut();
    boolean unclean;
    synchronized (sides) {
      sides.detached = true;
      sides.all.stream().filter(side -> !side.current).forEach(Side::abandon);
      sides.changed();
      unclean = sides.record.dirty && sides.hasGoodSide();
    }
    try {
      if (unclean) {
        // The writes that are under way end first, and no other can begin.
        ranges().acquire(new Extent(0, Long.MAX_VALUE)).release();
        writes().sync();
      }
      if (unclean || sides.hasStaleSideToRecord()) {
        membership().noticeDirectWrites();
        sides.saveAtDetach(unclean);
      }
    } finally {
      synchronized (sides) {
        sides.all.forEach(Side::abandon);
        sides.changed();
      }
    }
  }

  /** It is asked at each open, and an open that follows a power cut must not be failed by it. */
  @Override
  public long size(String minor) {
    membership().noticeLosses();
    return sides().size();
  }

  @Override
  public void read(String minor, ByteBuffer into, long offset) throws IOException {
    new Reads(sides(), membership(), ranges()).read(into, offset);
  }

  @Override
  public void write(String minor, ByteBuffer from, long offset) throws IOException {
    writes().write(from, offset);
  }

  @Override
  public void writeSynchronously(String minor, ByteBuffer from, long offset) throws IOException {
    writes().writeSynchronously(from, offset);
  }

  @Override
  public void discard(String minor, long offset, long length) throws IOException {
    writes().discard(new Extent(offset, offset + length));
  }

  @Override
  public void sync(String minor) throws IOException {
    writes().sync();
  }

  @Override
  public void deviceAvailable(String nodePath) {
    try {
      membership().available(nodePath);
    } catch (IOException e) {
      sides().context.log("cannot take a side back: " + e.getMessage());
    }
    if (!sides().unevenParts().isEmpty()) {
      sides().context.execute(this::evenOut);
    }
  }

  private void evenOut() {
    new EvenOut(sides(), membership(), ranges()).run();
  }

  /** It never waits, so it can be called under the kernel's lock. */
  public MirrorStatus status() {
    return sides().status();
  }

  /**
   * Puts a stale side of a failed mirror in service, and makes every other side stale.
   *
   * @param side its place in {@link MirrorStatus#sides}
   * @throws LdiException EBUSY if a side is good, EINVAL if this one is not stale, and ENXIO if it
   *     cannot be opened
   */
  public void force(int side) throws IOException {
    membership().force(sides().all.get(side));
  }

  private Writes writes() {
    return new Writes(sides(), membership(), ranges());
  }

  private Sides sides() {
    return requireNonNull(sides);
  }

  private Membership membership() {
    return requireNonNull(membership);
  }

  private RangeLock ranges() {
    return requireNonNull(ranges);
  }
}
