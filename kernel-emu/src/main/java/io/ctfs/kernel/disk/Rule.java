package io.ctfs.kernel.disk;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.SplittableRandom;

/** A fault rule that is in force, with what it has seen and done. */
final class Rule {

  private final long id;
  private final DevInfo node;
  private final String devid;
  private final RuleTerms terms;
  private final long seed;
  private final SplittableRandom chance;
  private final Mending mending;

  /** The subtrees below its node for which it has ended. */
  private final Set<DevicePath> spared = new LinkedHashSet<>();

  private long passed;
  private long hits;
  private int waiting;
  private long struckSector;

  /** The uptime at which the I/O that it holds will have moved, at its bandwidth. */
  private Duration busyUntil = Duration.ZERO;

  Rule(long id, DevInfo node, RuleTerms terms, long seed, Mending mending) {
    this.id = id;
    this.mending = mending;
    this.node = node;
    this.devid = node.devid();
    this.terms = terms;
    this.seed = seed;
    this.chance = new SplittableRandom(seed);
  }

  long id() {
    return id;
  }

  DevInfo node() {
    return node;
  }

  RuleTerms terms() {
    return terms;
  }

  Effect effect() {
    return terms.effect();
  }

  long seed() {
    return seed;
  }

  /** Whether another device has taken the place of the one that it was set on. */
  boolean hasLostItsDevice() {
    return !devid.equals(node.devid());
  }

  void spare(DevicePath subtree) {
    spared.add(subtree);
  }

  boolean covers(DevInfo other) {
    return node.path().covers(other.path())
        && spared.stream().noneMatch(subtree -> subtree.covers(other.path()));
  }

  /** Shows it an I/O, which it counts, and returns whether it acts on that. */
  boolean strikes(Io io) {
    if (isSpent() || !selects(io)) {
      return false;
    }
    if (passed < terms.after()) {
      passed++;
      return false;
    }
    if (terms.rate().isPresent() && chance.nextDouble() >= terms.rate().get().doubleValue()) {
      return false;
    }
    hits++;
    return true;
  }

  private boolean selects(Io io) {
    if (!io.isAmong(terms.ops()) || !terms.names(io.target())) {
      return false;
    }
    if (io.length() == 0) {
      // A read at the end of the device asks nothing of the disk.
      return effect().isFatal()
          || ((io.op() == Op.FLUSH || io.op() == Op.NAME) && !terms.hasRange());
    }
    if (!effect().spoilsSectors()) {
      return io.offset() < terms.end() && terms.start() < io.end();
    }
    // Sectors are mended without the lock, so a second look could find none.
    OptionalLong bad = mending.of(this, io.target()).firstIn(io);
    bad.ifPresent(lba -> struckSector = lba);
    return bad.isPresent();
  }

  /** The first bad sector of the I/O that it has just struck. */
  long struckSector() {
    return struckSector;
  }

  /** Its bad sectors that a write or a discard could mend. */
  Optional<BadSectors> mendableBy(Io io) {
    return effect().spoilsSectors() && terms.names(io.minor())
        ? Optional.of(mending.of(this, io.target()))
        : Optional.empty();
  }

  Corruption corruption(Io io) {
    return new Corruption(
        Math.max(io.offset(), terms.start()), Math.min(io.end(), terms.end()), chance.nextLong());
  }

  /** How it fails an I/O at a node, which may lie below its own. */
  IoFailure failure(IoError error, DevInfo at, Io io, String what) {
    return new IoFailure(error, node, io.offset() / Io.SECTOR, at.path() + " " + what);
  }

  /** Puts an I/O that takes this long behind the others. Returns how soon it will have moved. */
  Duration queue(Duration now, Duration needed) {
    // With nothing waiting, any time that is still booked was for I/O that has been given up.
    busyUntil = (waiting == 0 || busyUntil.compareTo(now) < 0 ? now : busyUntil).plus(needed);
    return busyUntil.minus(now);
  }

  /** Counts the I/O that it is holding up. */
  void countWaiting(int change) {
    waiting += change;
  }

  boolean isSpent() {
    return terms.count().isPresent() && hits >= terms.count().get();
  }

  /**
   * One that has reached its count stays for as long as it holds an I/O, to show why that waits.
   */
  boolean isOver() {
    return isSpent() && waiting == 0;
  }

  private TextRecord keys() {
    TextRecord keys = terms.describe();
    return terms.usesChance() ? keys.put("seed", Long.toUnsignedString(seed)) : keys;
  }

  /** The command that would set the same rule again. */
  String asCommand() {
    return "io "
        + Names.of(effect().kind())
        + (effect().isFatal() ? "" : " " + keys().asLine().strip());
  }

  TextRecord describe() {
    TextRecord record =
        new TextRecord()
            .put("id", id)
            .put("path", node.path().text())
            .put("effect", effect().kind())
            .putAll(keys());
    if (!spared.isEmpty()) {
      record.putWords("except", List.copyOf(spared));
    }
    return record.put("hits", hits).put("waiting", waiting);
  }
}
