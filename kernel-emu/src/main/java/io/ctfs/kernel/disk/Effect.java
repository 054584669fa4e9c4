package io.ctfs.kernel.disk;

import static io.ctfs.kernel.base.Errno.EINVAL;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.Numbers;
import io.ctfs.kernel.text.TextRecord;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** What a rule does to the I/O that it strikes. */
sealed interface Effect {

  /** The word after {@code io}, and the keys that only it has. Rules see an I/O in this order. */
  enum Kind {
    SLOW(Slow::parse, List.of("delay", "bandwidth")),
    HANG(keys -> new Hang(), List.of()),
    POWERCUT(keys -> new PowerCut(CacheLoss.parse(keys)), CacheLoss.KEYS),
    EIO(keys -> new Eio(keys.isEmpty()), List.of()),
    FAIL(Fail::parse, List.of("errno")),
    BAD(keys -> new Bad(), List.of()),
    DROP(keys -> new Drop(), List.of()),
    CORRUPT(keys -> new Corrupt(), List.of());

    private interface Parser {
      Effect parse(Keys keys) throws ErrnoException;
    }

    @SuppressWarnings("ImmutableEnumChecker") // None has any state.
    private final Parser parser;

    @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
    private final List<String> keys;

    Kind(Parser parser, List<String> keys) {
      this.parser = parser;
      this.keys = keys;
    }

    Effect parse(Keys given) throws ErrnoException {
      return parser.parse(given);
    }

    List<String> keys() {
      return keys;
    }
  }

  Kind kind();

  /** The operations that it can act on. */
  default Set<Op> ops() {
    return Set.of(Op.values());
  }

  /** How often it acts if the rule has no {@code count}. */
  default Optional<Long> usualCount() {
    return Optional.empty();
  }

  default boolean usesChance() {
    return false;
  }

  /** Whether it breaks the device, which then fails even an I/O of no bytes. */
  default boolean isFatal() {
    return false;
  }

  /** Whether it can keep an adapter from carrying an I/O. */
  default boolean obstructs() {
    return false;
  }

  /**
   * Whether it lies in the medium: then no adapter has it, and it lasts for each sector until that
   * is written.
   */
  default boolean spoilsSectors() {
    return false;
  }

  /** Its own keys. */
  default TextRecord describe() {
    return new TextRecord();
  }

  /** An effect that sees an I/O as it arrives, and makes it wait. */
  sealed interface Holding extends Effect {

    /** Says how long the rule holds an I/O that arrives at this uptime. */
    Wait hold(Rule rule, Io io, Duration now);

    @Override
    default boolean obstructs() {
      return true;
    }
  }

  /** An effect that sees an I/O once nothing holds it, and changes what will come of it. */
  sealed interface Altering extends Effect {

    /** Adds its part to the plan for an I/O at this node. It does nothing yet. */
    Plan alter(Plan plan, Rule rule, DevInfo node, Io io);
  }

  /** The I/O is late by a delay, and by the time that its bytes need to get their turn and move. */
  record Slow(Duration delay, Optional<Long> bandwidth) implements Holding {
    private static final Duration LONGEST_DELAY = Duration.ofHours(1000);

    static Slow parse(Keys keys) throws ErrnoException {
      Optional<Duration> delay = keys.find("delay", Numbers::parseDuration);
      Optional<Long> bandwidth = keys.size("bandwidth", 1);
      if (delay
          .map(time -> time.isZero() || time.compareTo(LONGEST_DELAY) > 0)
          .orElse(bandwidth.isEmpty())) {
        throw new ErrnoException(
            EINVAL,
            "io slow needs a delay from 1ms to %dh, as in delay=200ms, or else a bandwidth, as in bandwidth=1MiB"
                .formatted(LONGEST_DELAY.toHours()));
      }
      return new Slow(delay.orElse(Duration.ZERO), bandwidth);
    }

    @Override
    public Kind kind() {
      return Kind.SLOW;
    }

    @Override
    public Set<Op> ops() {
      return delay.isZero() ? Set.of(Op.READ, Op.WRITE) : Holding.super.ops();
    }

    @Override
    public Wait hold(Rule rule, Io io, Duration now) {
      if (bandwidth.isEmpty() || io.bytesMoved() == 0) {
        return new Wait(delay, Duration.ZERO, false);
      }
      long nanos = -Math.floorDiv(-Duration.ofSeconds(io.bytesMoved()).toNanos(), bandwidth.get());
      return new Wait(delay, rule.queue(now, Duration.ofNanos(nanos)), false);
    }

    @Override
    public TextRecord describe() {
      var keys = new TextRecord();
      if (!delay.isZero()) {
        keys.put("delay", Numbers.format(delay));
      }
      bandwidth.ifPresent(bytes -> keys.put("bandwidth", bytes));
      return keys;
    }
  }

  record Hang() implements Holding {
    @Override
    public Kind kind() {
      return Kind.HANG;
    }

    @Override
    public Wait hold(Rule rule, Io io, Duration now) {
      return Wait.ENDLESS;
    }
  }

  record PowerCut(CacheLoss loss) implements Altering {
    @Override
    public Kind kind() {
      return Kind.POWERCUT;
    }

    /** The disk must work after the cut, or nobody could look at what it has left. */
    @Override
    public Optional<Long> usualCount() {
      return Optional.of(1L);
    }

    @Override
    public boolean usesChance() {
      return loss.usesChance();
    }

    @Override
    public Plan alter(Plan plan, Rule rule, DevInfo node, Io io) {
      return Plan.cuttingPower(new Plan.Cut(rule, loss), IoFailure.powerCut(node));
    }

    @Override
    public TextRecord describe() {
      return loss.describe();
    }
  }

  /** A bare {@code io eio} is fatal. With any key, its errors are passing ones. */
  record Eio(boolean isFatal) implements Altering {
    @Override
    public Kind kind() {
      return Kind.EIO;
    }

    @Override
    public boolean obstructs() {
      return true;
    }

    @Override
    public Plan alter(Plan plan, Rule rule, DevInfo node, Io io) {
      return Plan.failing(
          isFatal
              ? rule.failure(IoError.FATAL, node, io, "is failing")
              : rule.failure(IoError.PASSING, node, io, "has failed a " + Names.of(io.op())));
    }
  }

  /** The I/O gives an errno, and the device is not to blame. */
  record Fail(Errno errno) implements Altering {

    /** Those that storage gives. EINTR and EAGAIN would say that the I/O was never tried. */
    static final List<String> ERRNOS =
        List.of(
            "ENOSPC",
            "EDQUOT",
            "EROFS",
            "EFBIG",
            "EIO",
            "EACCES",
            "EPERM",
            "EBUSY",
            "EINVAL",
            "ENOMEM",
            "ENOTSUP",
            "ENXIO",
            "ETIMEDOUT");

    static Fail parse(Keys keys) throws ErrnoException {
      return new Fail(
          keys.find("errno", Fail::parseErrno)
              .orElseThrow(
                  () -> new ErrnoException(EINVAL, "io fail needs an errno, as in errno=ENOSPC")));
    }

    private static Errno parseErrno(String word) throws ErrnoException {
      return Errno.valueOf(
          ERRNOS.stream()
              .filter(word::equalsIgnoreCase)
              .findFirst()
              .orElseThrow(() -> new ErrnoException(EINVAL, Names.unknown("name", word, ERRNOS))));
    }

    @Override
    public Kind kind() {
      return Kind.FAIL;
    }

    @Override
    public Plan alter(Plan plan, Rule rule, DevInfo node, Io io) {
      return Plan.failing(
          new IoRefusal(
              errno,
              "rule %d on %s has failed a %s"
                  .formatted(rule.id(), rule.node().path(), Names.of(io.op()))));
    }

    @Override
    public TextRecord describe() {
      return new TextRecord().put("errno", errno.name());
    }
  }

  record Bad() implements Altering {
    @Override
    public Kind kind() {
      return Kind.BAD;
    }

    @Override
    public Set<Op> ops() {
      return Set.of(Op.READ);
    }

    @Override
    public boolean spoilsSectors() {
      return true;
    }

    @Override
    public Plan alter(Plan plan, Rule rule, DevInfo node, Io io) {
      long lba = rule.struckSector();
      return Plan.failing(
          new IoFailure(
              IoError.MEDIUM,
              node,
              lba,
              "sector " + lba + " of " + io.target().name() + " is bad"));
    }
  }

  record Drop() implements Altering {
    @Override
    public Kind kind() {
      return Kind.DROP;
    }

    @Override
    public Set<Op> ops() {
      return Set.of(Op.WRITE, Op.FLUSH, Op.DISCARD);
    }

    @Override
    public Plan alter(Plan plan, Rule rule, DevInfo node, Io io) {
      return plan.dropping(rule.terms().ops());
    }
  }

  record Corrupt() implements Altering {
    @Override
    public Kind kind() {
      return Kind.CORRUPT;
    }

    @Override
    public Set<Op> ops() {
      return Set.of(Op.READ, Op.WRITE);
    }

    @Override
    public boolean usesChance() {
      return true;
    }

    @Override
    public Plan alter(Plan plan, Rule rule, DevInfo node, Io io) {
      return plan.corrupting(rule.corruption(io));
    }
  }
}
