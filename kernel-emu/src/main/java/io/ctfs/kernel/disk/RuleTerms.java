package io.ctfs.kernel.disk;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * What an {@code io} command asks for.
 *
 * @param fatal it is a bare {@code io eio}, which breaks the device; with any key, errors are
 *     passing ones
 * @param delay zero unless the effect is {@code slow}
 */
record RuleTerms(
    Effect effect,
    boolean fatal,
    Set<Op> ops,
    Optional<String> minor,
    Optional<Long> offset,
    Optional<Long> length,
    long after,
    Optional<Long> count,
    Optional<BigDecimal> rate,
    Optional<Long> seed,
    Duration delay,
    Keep keep) {

  private static final Duration LONGEST_DELAY = Duration.ofHours(1000);
  private static final List<String> NARROWING =
      List.of("ops", "minor", "offset", "length", "after", "count", "rate", "seed");

  static List<String> keysOf(Effect effect) {
    List<String> known = new ArrayList<>(NARROWING);
    if (effect == Effect.SLOW) {
      known.add(0, "delay");
    } else if (effect == Effect.POWERCUT) {
      known.add(0, "keep");
    }
    return known;
  }

  /** Reads the keys that follow the effect. */
  static RuleTerms parse(Effect effect, Command command) throws ErrnoException {
    var keys = new Keys(command, 1, keysOf(effect));
    var terms =
        new RuleTerms(
            effect,
            effect == Effect.EIO && command.size() == 1,
            keys.find("ops", words -> Names.parseSet(Op.class, words)).orElse(effect.ops()),
            keys.find("minor", name -> name),
            keys.size("offset", 0),
            keys.size("length", 1),
            keys.number("after", 0).orElse(0L),
            // The disk must work after the cut, or nobody could look at what it has left.
            keys.number("count", 1)
                .or(() -> Optional.of(1L).filter(n -> effect == Effect.POWERCUT)),
            keys.rate(),
            keys.seed(),
            keys.find("delay", Numbers::parseDuration).orElse(Duration.ZERO),
            keys.keep());
    terms.requireSense();
    return terms;
  }

  private void requireSense() throws ErrnoException {
    if (ops.isEmpty() || !effect.ops().containsAll(ops)) {
      throw new ErrnoException(
          EINVAL, "ops: io " + Names.of(effect) + " acts on " + Names.of(effect.ops()) + " only");
    }
    if (hasRange() && ops.equals(Set.of(Op.FLUSH))) {
      throw new ErrnoException(EINVAL, "a flush has no offset or length");
    }
    if (effect == Effect.SLOW && (delay.isZero() || delay.compareTo(LONGEST_DELAY) > 0)) {
      throw new ErrnoException(
          EINVAL,
          "io slow needs a delay from 1ms to " + LONGEST_DELAY.toHours() + "h, as in delay=200ms");
    }
  }

  /** Refuses a rule that no I/O to these minors could ever meet. */
  void requireTarget(DevicePath path, List<Minor> minors) throws ErrnoException {
    List<Minor> named = minors.stream().filter(this::names).toList();
    if (minor.isPresent() && named.isEmpty()) {
      List<String> names = minors.stream().map(each -> each.path().name()).distinct().toList();
      throw new ErrnoException(
          EINVAL,
          names.isEmpty() ? path + " has no minor" : Names.unknown("minor", minor.get(), names));
    }
    long size = named.stream().mapToLong(Minor::size).max().orElse(0);
    if (size > 0 && start() >= size) {
      throw new ErrnoException(
          EINVAL, "offset: " + start() + " is beyond the end of the disk, at " + size + " bytes");
    }
  }

  boolean names(Minor candidate) {
    return minor.isEmpty() || minor.get().equals(candidate.path().name());
  }

  boolean hasRange() {
    return offset.isPresent() || length.isPresent();
  }

  long start() {
    return offset.orElse(0L);
  }

  long end() {
    return start() + Math.min(length.orElse(Long.MAX_VALUE), Long.MAX_VALUE - start());
  }

  boolean usesChance() {
    return rate.isPresent() || effect == Effect.CORRUPT || keep == Keep.RANDOM;
  }

  /** The keys that are in force, but for the seed. */
  TextRecord describe() {
    var record = new TextRecord();
    if (effect == Effect.SLOW) {
      record.put("delay", Numbers.format(delay));
    } else if (effect == Effect.POWERCUT) {
      record.put("keep", keep);
    }
    record.put("ops", ops);
    minor.ifPresent(name -> record.put("minor", name));
    offset.ifPresent(bytes -> record.put("offset", bytes));
    length.ifPresent(bytes -> record.put("length", bytes));
    if (after > 0) {
      record.put("after", after);
    }
    count.ifPresent(most -> record.put("count", most));
    rate.ifPresent(fraction -> record.put("rate", fraction.toPlainString()));
    return record;
  }
}
