package io.ctfs.kernel.simulation;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.Sleeper;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.disk.Op;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.fs.OpenMinor;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.simulation.DiskModel.Range;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import io.ctfs.kernel.specfs.Transfer;
import io.ctfs.kernel.text.TextRecord;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * One open of a disk's minor, and a run of I/O and faults on it, each checked against its model. An
 * I/O that must wait does so on this thread, which meanwhile lets time pass, does other I/O, sends
 * commands, or kills it. No I/O is left to wait on a disk that lies, since the hits of a rule would
 * not show which of them it has lied to.
 */
final class DiskSession implements Request {
  private static final int MOST_WAITING = 3;
  private static final int LONGEST_WAIT = 8;

  private final Boot boot;
  private final Transcript transcript;
  private final DiskFaultSteps faults;
  private final DiskModels models;
  private final Minor minor;
  private final DiskModel model;
  private final Dice dice;
  private final OpenFile file;
  private final int cutsAtOpen;
  private List<TextRecord> rulesBefore = List.of();
  private int waiting;

  private DiskSession(DiskFaultSteps faults, Transcript transcript, Minor minor, Dice dice)
      throws ErrnoException {
    this.boot = faults.boot();
    this.transcript = transcript;
    this.faults = faults;
    this.models = faults.models();
    this.minor = minor;
    this.model = models.of(minor);
    this.dice = dice;
    this.file = boot.root.open("devices" + minor.path(), OpenMode.READ_WRITE);
    this.cutsAtOpen = models.cuts(minor.node());
  }

  /** Uses the step's minor, or else another that keeps data and is no side of a mirror. */
  static void run(DiskFaultSteps faults, Transcript transcript, Step step, Dice dice)
      throws ErrnoException {
    Optional<Minor> minor =
        faults.boot().tree.minors().stream()
            .filter(each -> each.spec().backing() instanceof BackingSpec.Image)
            .filter(each -> each.isInService() && !faults.carriesAMirror(each.node()))
            .min(Comparator.comparing(each -> !each.path().toString().equals(step.minor())));
    for (int opens = minor.isPresent() ? dice.between(1, 3) : 0; opens > 0; opens--) {
      transcript.tell("root: open " + minor.get().path());
      var session = new DiskSession(faults, transcript, minor.get(), dice);
      try {
        session.attempt("read it all", () -> session.read(Range.ALL));
        for (int deeds = dice.between(1, 8); deeds > 0; deeds--) {
          session.act();
        }
        session.require(
            session.boot.disks.rules().stream()
                .allMatch(rule -> rule.find("waiting").equals(Optional.of("0"))),
            "a rule still holds an I/O that has ended");
      } finally {
        session.file.close();
      }
    }
  }

  private void act() throws ErrnoException {
    Range range = Range.random(dice);
    switch (dice.between(0, 9)) {
      case 0, 1, 2 -> attempt("write " + range, () -> write(range, false));
      case 3 -> attempt("write synchronously " + range, () -> write(range, true));
      case 4 -> attempt("flush", this::flush);
      case 5 -> attempt("discard " + range, () -> discard(range));
      case 6 -> attempt("read " + range, () -> read(range));
      default -> {
        if (waiting == 0 && dice.oneIn(10)) {
          faults.lie(minor.node(), dice);
        } else if (dice.oneIn(5)) {
          goBad(range);
        } else {
          faults.honest(minor.node(), dice);
        }
      }
    }
  }

  private void goBad(Range range) throws ErrnoException {
    followBadSectors();
    faults.tell(
        minor.node(),
        "io bad minor=%s offset=%d length=%d"
            .formatted(minor.path().name(), range.offset(), range.bytes()));
    model.goBad(range);
    followBadSectors();
  }

  /** The rules of {@link #goBad} all end together. */
  private void followBadSectors() {
    Optional<String> name = Optional.of(minor.path().name());
    if (ownRules().stream().noneMatch(rule -> rule.find("minor").equals(name))) {
      model.endBadSectors();
    }
  }

  /** The hits of the rules with this effect and a count, whether they are in force or spent. */
  private long countedHits(String effect) {
    return Stream.concat(boot.disks.rules().stream(), boot.disks.spentRules().stream())
        .map(TextRecord::pairs)
        .filter(rule -> effect.equals(rule.get("effect")) && rule.containsKey("count"))
        .mapToLong(rule -> Long.parseLong(rule.get("hits")))
        .sum();
  }

  /** An I/O that fails has changed nothing, so the model is told only of those that succeed. */
  private void attempt(String what, KernelLock.Action io) {
    transcript.tell("    " + what);
    rulesBefore = ownRules();
    boolean sound = boot.disks.rules().isEmpty() && minor.node().isAttached() && hasPower();
    try {
      io.run();
      require(hasPower(), "a descriptor from before a power cut works");
    } catch (ErrnoException e) {
      transcript.tell("    " + e.errno() + ": " + e.why());
      require(e.errno() != Errno.EDQUOT || countedHits("fail") > 0, "no rule shows its hit");
      require(!sound, "an I/O fails with no rule: " + e.why());
    }
  }

  private List<TextRecord> ownRules() {
    Optional<String> path = Optional.of(minor.node().path().text());
    return boot.disks.rules().stream().filter(rule -> rule.find("path").equals(path)).toList();
  }

  private boolean hasPower() {
    return models.cuts(minor.node()) == cutsAtOpen;
  }

  private boolean wasTold(Lie lie) {
    boolean told = lie.countIn(ownRules()) > lie.countIn(rulesBefore);
    if (told) {
      transcript.saw(Sight.DISK_LIED);
    }
    return told;
  }

  private void read(Range range) throws ErrnoException {
    read(range, false);
  }

  private void read(Range range, boolean spoilt) throws ErrnoException {
    ByteBuffer data = ByteBuffer.allocate(range.bytes());
    boolean onlyOwnBadSectors = countedHits("bad") == 0;
    try {
      file.read(this, data, range.offset(), false);
    } catch (IoFailure failure) {
      if (failure.error() == IoError.MEDIUM && onlyOwnBadSectors && countedHits("bad") == 0) {
        followBadSectors();
        transcript.saw(Sight.BAD_SECTOR_MET);
        require(model.mayBeBad(range), "a sector that was mended is bad");
      }
      throw failure;
    }
    model.settle();
    followBadSectors();
    require(!model.mustBeBad(range), "a bad sector is read");
    boolean wrong = wasTold(Lie.WRONG_READ);
    if (wrong || spoilt) {
      require(DiskModel.isSpoiltThroughout(range, data), "a corrupt sector reads right");
    }
    if (!wrong) {
      model.judge(range, data).ifPresent(what -> require(false, what));
    }
  }

  private void write(Range range, boolean synchronous) throws ErrnoException {
    int value = models.nextValue();
    OpenMinor open = file.asMinor().orElseThrow();
    Transfer admitted =
        open.begin(this, Op.WRITE, range.offset(), range.bytes(), synchronous)
            .await(this, Sleeper.Patience.IGNORE_ROUTINE_SIGNALS);
    open.finish(this, admitted, DiskModel.filled(range, value));
    if (!wasTold(Lie.LOST_WRITE)) {
      model.settle();
      boolean wrong = wasTold(Lie.WRONG_WRITE);
      model.write(range, wrong ? Set.of(value, DiskModel.SPOILT) : Set.of(value));
      if (!models.isCached(minor.node()) || (synchronous && !wasTold(Lie.LOST_FLUSH))) {
        model.flush(range);
      }
      if (wrong) {
        rulesBefore = ownRules();
        read(range, true);
      }
    }
  }

  private void flush() throws ErrnoException {
    file.sync(this);
    if (!wasTold(Lie.LOST_FLUSH)) {
      model.settle();
      model.flush(Range.ALL);
    }
  }

  private void discard(Range range) throws ErrnoException {
    file.discard(this, range.offset(), range.bytes());
    if (!wasTold(Lie.LOST_WRITE)) {
      model.settle();
      model.discard(range);
    }
  }

  private void require(boolean holds, String otherwise) {
    if (!holds) {
      transcript.broke(Invariant.DISK, minor.path() + ": " + otherwise);
    }
  }

  @Override
  public Caller caller() {
    return boot.root.caller();
  }

  @Override
  public Sleeper sleeper() {
    return new Sleeper() {
      private boolean woken;

      @Override
      public void sleep(Patience patience) throws ErrnoException {
        boolean mayWait = waiting < MOST_WAITING && !Lie.anyIn(ownRules());
        waiting++;
        try {
          for (int left = mayWait ? LONGEST_WAIT : 0; !woken; left--) {
            if (left == 0 || dice.oneIn(LONGEST_WAIT)) {
              transcript.saw(Sight.WAITING_IO_KILLED);
              throw new ErrnoException(Errno.EINTR, "its caller is killed");
            }
            meanwhile();
          }
        } finally {
          waiting--;
        }
        transcript.saw(Sight.WAITING_IO_WOKEN);
      }

      @Override
      public void wake() {
        woken = true;
      }
    };
  }

  private void meanwhile() throws ErrnoException {
    switch (dice.between(0, 3)) {
      case 0 -> {
        transcript.tell("    it waits for 15 s");
        boot.clock().stall(Duration.ofSeconds(15));
      }
      case 1 -> faults.tell(minor.node(), "io ok");
      default -> act();
    }
  }
}
