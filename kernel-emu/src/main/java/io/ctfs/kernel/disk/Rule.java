package io.ctfs.kernel.disk;

import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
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
  private final Map<Minor, BadSectors> badSectors = new HashMap<>();

  /** The subtrees below its node for which it has ended. */
  private final Set<DevicePath> spared = new LinkedHashSet<>();

  private long passed;
  private long hits;
  private int waiting;

  Rule(long id, DevInfo node, RuleTerms terms, long seed) {
    this.id = id;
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

  /** Shows it an I/O, and returns whether it acts on that. */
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
    if (!io.isAmong(terms.ops()) || !terms.names(io.minor())) {
      return false;
    }
    if (io.length() == 0) {
      // A read at the end of the device asks nothing of the disk.
      return terms.fatal() || (io.op() == Op.FLUSH && !terms.hasRange());
    }
    return effect() == Effect.BAD
        ? firstBadSector(io).isPresent()
        : io.offset() < terms.end() && terms.start() < io.end();
  }

  OptionalLong firstBadSector(Io io) {
    return badSectorsOf(io.minor()).firstIn(io);
  }

  /** Tells it of a write or a discard that is going to be done. */
  void overwritten(Io io) {
    if (effect() == Effect.BAD && terms.names(io.minor())) {
      badSectorsOf(io.minor()).overwrite(io);
    }
  }

  private BadSectors badSectorsOf(Minor minor) {
    return badSectors.computeIfAbsent(
        minor, key -> new BadSectors(terms.start(), terms.end(), minor.size()));
  }

  Tampering.Corruption corruption(Io io) {
    return new Tampering.Corruption(
        Math.max(io.offset(), terms.start()), Math.min(io.end(), terms.end()), chance.nextLong());
  }

  /** Counts the I/O that it is holding up. */
  void countWaiting(int change) {
    waiting += change;
  }

  private boolean isSpent() {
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
    return "io " + Names.of(effect()) + (terms.fatal() ? "" : " " + keys().asLine().strip());
  }

  TextRecord describe() {
    TextRecord record =
        new TextRecord()
            .put("id", id)
            .put("path", node.path().text())
            .put("effect", effect())
            .putAll(keys());
    if (!spared.isEmpty()) {
      record.putWords("except", List.copyOf(spared));
    }
    return record.put("hits", hits).put("waiting", waiting);
  }
}
