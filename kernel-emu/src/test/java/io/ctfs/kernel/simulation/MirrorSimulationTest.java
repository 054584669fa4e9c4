package io.ctfs.kernel.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.simulation.DiskModel.Range;
import java.nio.ByteBuffer;
import java.util.EnumSet;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

/**
 * Random runs of a mirror on failing disks. {@code -Dctfs.runs=N} sets how many there are, and
 * {@code -Dctfs.seed=N} the seed of the first.
 */
class MirrorSimulationTest {
  private static final int USUAL_RUNS = 80;

  @Test
  void noReadIsStaleAndTheSidesEndEqual() throws Exception {
    long first = Long.getLong("ctfs.seed", 1);
    int runs = Integer.getInteger("ctfs.runs", USUAL_RUNS);
    Set<MirrorRun.Sight> sights = EnumSet.noneOf(MirrorRun.Sight.class);
    for (long seed = first; seed < first + runs; seed++) {
      new MirrorRun(seed, sights).perform();
    }
    if (runs >= USUAL_RUNS) {
      assertThat(sights).containsExactly(MirrorRun.Sight.values());
    }
  }

  /** So it hides no missing flush, and invents no loss. */
  @Test
  void aPowerCutLeavesOfAMirrorJustWhatItLeavesOfADisk() throws Exception {
    var dice = new Dice(Long.getLong("ctfs.seed", 1));
    var machine =
        new MirrorMachine(MirrorMachine.SIDES.subList(0, 2), new StateDisk(), new AtomicLong());
    var model = new DiskModel();
    String controller = "devices" + MirrorMachine.CONTROLLER + "/ctl";
    machine.command(controller, "cache on");
    for (int cuts = Integer.getInteger("ctfs.runs", USUAL_RUNS); cuts > 0; cuts--) {
      OpenFile mirror = machine.open(MirrorMachine.MIRROR);
      machine.workers.run(Step.ALL_JOBS);
      ByteBuffer data = ByteBuffer.allocate(Range.ALL.bytes());
      mirror.read(machine.impatient(), data, 0, false);
      model.settle();
      assertThat(model.judge(Range.ALL, data)).isEmpty();
      model.flush(Range.ALL);
      for (int deeds = dice.between(1, 6); deeds > 0; deeds--) {
        change(mirror, machine.impatient(), model, dice);
      }
      mirror.close();
      if (dice.oneIn(4)) {
        begin(machine, controller, "powercut keep=random sector=1K");
        model.loseSomeOfCache(1024);
      } else {
        begin(machine, controller, "powercut");
        model.loseCache();
      }
    }
  }

  /** A cut is over only when a worker has run, which this thread cannot wait for. */
  private static void begin(MirrorMachine machine, String file, String command) {
    try {
      machine.command(file, command);
    } catch (ErrnoException underWay) {
      assertThat(underWay.errno()).isEqualTo(Errno.EINTR);
    }
  }

  private static void change(OpenFile mirror, Request call, DiskModel model, Dice dice)
      throws ErrnoException {
    Range range = Range.random(dice);
    int value = dice.between(1, 255);
    switch (dice.between(0, 7)) {
      case 0 -> {
        mirror.sync(call);
        model.flush(Range.ALL);
      }
      case 1 -> {
        mirror.discard(call, range.offset(), range.bytes());
        model.discard(range);
      }
      case 2, 3 -> {
        MirrorMachine.writeSynchronously(
            mirror, call, DiskModel.filled(range, value), range.offset());
        model.write(range, Set.of(value));
        model.flush(range);
      }
      default -> {
        mirror.write(call, DiskModel.filled(range, value), range.offset());
        model.write(range, Set.of(value));
      }
    }
  }
}
