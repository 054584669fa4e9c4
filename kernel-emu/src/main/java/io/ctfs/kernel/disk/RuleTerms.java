package io.ctfs.kernel.disk;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.text.Command;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.math.BigDecimal;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** What an {@code io} command asks for. */
record RuleTerms(
    Effect effect,
    Set<Op> ops,
    Optional<String> minor,
    Optional<FileGlob> file,
    Optional<Long> offset,
    Optional<Long> length,
    long after,
    Optional<Long> count,
    Optional<BigDecimal> rate,
    Optional<Long> seed) {

  private static final List<String> NARROWING =
      List.of("ops", "minor", "file", "offset", "length", "after", "count", "rate", "seed");

  static List<String> keysOf(Effect.Kind kind) {
    return Stream.concat(kind.keys().stream(), NARROWING.stream()).toList();
  }

  /** Reads the keys that follow the effect. Only where there is a volume are there names. */
  static RuleTerms parse(Effect.Kind kind, Command command, boolean reachesVolume)
      throws ErrnoException {
    var keys = new Keys(command, 1, keysOf(kind));
    Effect effect = kind.parse(keys);
    Set<Op> usual = EnumSet.copyOf(effect.ops());
    if (!reachesVolume) {
      usual.remove(Op.NAME);
    }
    var terms =
        new RuleTerms(
            effect,
            keys.find("ops", words -> Names.parseSet(Op.class, words)).orElse(usual),
            keys.find("minor", name -> name),
            keys.find("file", FileGlob::parse),
            keys.size("offset", 0),
            keys.size("length", 1),
            keys.number("after", 0).orElse(0L),
            keys.number("count", 1).or(effect::usualCount),
            keys.rate(),
            keys.seed());
    terms.requireSense();
    return terms;
  }

  private void requireSense() throws ErrnoException {
    if (ops.isEmpty() || !effect.ops().containsAll(ops)) {
      throw new ErrnoException(
          EINVAL,
          "ops: io " + Names.of(effect.kind()) + " acts on " + Names.of(effect.ops()) + " only");
    }
    if (hasRange() && ops.equals(Set.of(Op.FLUSH))) {
      throw new ErrnoException(EINVAL, "a flush has no offset or length");
    }
    if (hasRange() && Set.of(Op.FLUSH, Op.NAME).containsAll(ops)) {
      throw new ErrnoException(EINVAL, "a change of names has no offset or length");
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
    if (named.stream().anyMatch(each -> each.spec().volume().isPresent())) {
      // A sparse file can be larger than its disk.
      return;
    }
    if (file.isPresent() || ops.equals(Set.of(Op.NAME))) {
      throw new ErrnoException(
          EINVAL, (file.isPresent() ? "file: " : "ops: ") + path + " has no volume");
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

  boolean names(IoTarget target) {
    return names(target.minor())
        && (file.isEmpty() || target.paths().stream().anyMatch(file.get()::matches));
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
    return rate.isPresent() || effect.usesChance();
  }

  /** The keys that are in force, but for the seed. */
  TextRecord describe() {
    TextRecord record = effect.describe().put("ops", ops);
    minor.ifPresent(name -> record.put("minor", name));
    file.ifPresent(glob -> record.put("file", glob.toString()));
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
