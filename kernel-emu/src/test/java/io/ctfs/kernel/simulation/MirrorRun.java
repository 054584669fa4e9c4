package io.ctfs.kernel.simulation;

import static io.ctfs.kernel.simulation.MirrorHistory.CELL;
import static io.ctfs.kernel.simulation.MirrorHistory.CELLS;

import io.ctfs.driver.IoError;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Request;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.disk.IoFailure;
import io.ctfs.kernel.fs.OpenFile;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Overlapping I/O on a mirror whose sides fail in every honest way. Each I/O is a job, so several
 * can wait at once, and a seed decides their order.
 */
final class MirrorRun {
  /** What runs must come across for their checks to mean something. */
  enum Sight {
    READ,
    OVERLAPPING_IO,
    KILLED_IO,
    POWER_CUT_PASSED_ON,
    INCOMPLETE_SIDE,
    FAILED_MIRROR,
    SIDES_COMPARED
  }

  private interface Io {
    void run(OpenFile file, Request call) throws ErrnoException;
  }

  private static final int STEPS = 150;
  private static final int MOST_AT_ONCE = 4;

  private final long seed;
  private final Dice dice;
  private final Set<Sight> sights;
  private final List<String> sides;
  private final StateDisk disk = new StateDisk();
  private final AtomicLong uuids = new AtomicLong();
  private final MirrorHistory history = new MirrorHistory();
  private final List<String> lines = new ArrayList<>();
  private final List<MirrorMachine.Call> calls = new ArrayList<>();
  private MirrorMachine machine;
  private OpenFile mirror;
  private @Nullable String violation;
  private boolean stopping;
  private int lastValue;

  MirrorRun(long seed, Set<Sight> sights) {
    this.seed = seed;
    this.dice = new Dice(seed);
    this.sights = sights;
    this.sides = dice.oneIn(4) ? MirrorMachine.SIDES : MirrorMachine.SIDES.subList(0, 2);
  }

  /** Throws, with all that it did, if a check fails. */
  void perform() throws SetupException, ErrnoException {
    start();
    for (int i = 0; i < STEPS && violation == null; i++) {
      step();
      machine.workers.run(dice.oneIn(3) ? dice.between(0, 2) : Step.ALL_JOBS);
      String status = machine.status();
      see(status.contains("incomplete"), Sight.INCOMPLETE_SIDE);
      see(status.contains("mirror=failed"), Sight.FAILED_MIRROR);
    }
    mendAndCompare();
    halt();
    if (violation != null) {
      throw new AssertionError("seed " + seed + ": " + violation + "\n" + String.join("\n", lines));
    }
  }

  private void see(boolean seen, Sight sight) {
    if (seen) {
      sights.add(sight);
    }
  }

  private void tell(String line) {
    if (violation == null) {
      lines.add(line);
    }
  }

  private void require(boolean holds, String otherwise) {
    if (!holds && violation == null) {
      violation = otherwise;
    }
  }

  private void step() throws SetupException, ErrnoException {
    int first = dice.between(0, CELLS - 1);
    int end = dice.between(first + 1, CELLS);
    switch (dice.between(0, 39)) {
      case 0, 1, 2, 3, 4, 5, 6, 7, 8 -> write(first, end, nextValue());
      case 9 -> write(first, end, (byte) 0);
      case 10, 11, 12, 13, 14, 15, 16, 17 -> read(first, end);
      case 18, 19 -> flush();
      case 20, 21, 22, 23, 24 -> change(anyDevice(), anyRule(first));
      case 25, 26 -> change(anyDevice(), dice.oneIn(4) ? "cache off" : "cache on");
      case 27, 28 -> change(anyDevice(), "powercut" + keep());
      case 29, 30 -> change(anyDevice(), dice.pick(List.of("remove", "offline", "retire")));
      case 31, 32, 33 -> putRight(anyDevice(), dice.oneIn(2));
      case 34, 35 -> pass(Duration.ofSeconds(dice.pick(List.of(1, 25, 60))));
      case 36 -> kill();
      case 37 -> mendAndCompare();
      case 38 -> refuseStateWrites();
      default -> restart(dice.oneIn(2));
    }
  }

  private byte nextValue() {
    lastValue = lastValue % 255 + 1;
    return (byte) lastValue;
  }

  private List<String> devices() {
    List<String> all = new ArrayList<>(List.of(MirrorMachine.CONTROLLER));
    if (sides.contains(MirrorMachine.SIDES.get(2))) {
      all.addAll(MirrorMachine.ADAPTERS);
    }
    all.addAll(sides);
    return all;
  }

  private String anyDevice() {
    return dice.pick(dice.oneIn(3) ? devices() : sides);
  }

  private String keep() {
    return " keep=" + dice.pick(List.of("none", "none", "all", "random"));
  }

  private String anyRule(int cell) {
    return switch (dice.between(0, 9)) {
      case 9 -> "io fail errno=ENOSPC ops=" + anyOp() + " count=" + dice.between(1, 4);
      case 0 -> "io eio";
      case 1 -> "io eio count=" + dice.between(1, 4) + " ops=" + anyOp();
      case 2, 3, 4 -> "io bad offset=" + cell * CELL + " length=" + dice.between(1, 1024);
      case 5 -> "io hang count=" + dice.between(1, 2) + " ops=" + anyOp();
      case 6, 7 -> "io slow delay=20s rate=0.5 seed=" + dice.between(0, 99);
      default -> "io powercut after=" + dice.between(0, 3) + keep();
    };
  }

  private String anyOp() {
    return dice.pick(List.of("read", "write", "write", "flush"));
  }

  private void change(String node, String command) {
    tell(node + " < " + command);
    send("devices" + node + "/ctl", command);
  }

  private void send(String file, String command) {
    try {
      machine.command(file, command);
    } catch (ErrnoException refusedOrUnderWay) {
      // The checks hold either way.
    }
  }

  private void putRight(String node, boolean endRules) {
    tell(node + " is put in service" + (endRules ? ", and its rules end" : ""));
    for (String command : List.of(endRules ? "io ok" : "wait", "insert", "unretire", "online")) {
      send("devices" + node + "/ctl", command);
    }
    send("fm/ctl", "repair " + node);
  }

  private void pass(Duration time) {
    tell(time.toSeconds() + " s pass");
    machine.clock.pass(time);
  }

  private void kill() {
    if (!calls.isEmpty()) {
      tell("a caller is killed");
      sights.add(Sight.KILLED_IO);
      dice.pick(calls).kill();
    }
  }

  private void refuseStateWrites() {
    tell("the state folder refuses the next write");
    disk.refuseWrites(1);
  }

  /** A value of 0 is a discard. */
  private void write(int first, int end, byte value) {
    byte[] data = new byte[(end - first) * CELL];
    Arrays.fill(data, value);
    boolean synchronous = value != 0 && dice.oneIn(5);
    begin(
        (synchronous ? "write synchronously " : "write ")
            + value
            + " to cells "
            + first
            + " to "
            + end,
        (file, call) -> {
          MirrorHistory.Write write = history.begin(first, end, value);
          boolean succeeded = false;
          try {
            if (value == 0) {
              file.discard(call, (long) first * CELL, data.length);
            } else if (synchronous) {
              MirrorMachine.writeSynchronously(
                  file, call, ByteBuffer.wrap(data), (long) first * CELL);
              history.flushed(write);
            } else {
              file.write(call, ByteBuffer.wrap(data), (long) first * CELL);
            }
            succeeded = true;
          } finally {
            history.end(write, succeeded);
          }
        });
  }

  private void flush() {
    begin(
        "flush",
        (file, call) -> {
          long began = history.now();
          file.sync(call);
          history.flushed(began);
        });
  }

  private void read(int first, int end) {
    begin(
        "read cells " + first + " to " + end,
        (file, call) -> {
          long began = history.now();
          ByteBuffer data = ByteBuffer.allocate((end - first) * CELL);
          file.read(call, data, (long) first * CELL, false);
          sights.add(Sight.READ);
          for (int cell = first; cell < end; cell++) {
            byte[] found = new byte[CELL];
            data.get((cell - first) * CELL, found);
            require(history.allows(cell, found, began), "cell " + cell + " is stale: " + found[0]);
          }
        });
  }

  /** All I/O shares one descriptor, so none may miss a write until that has failed for good. */
  private void begin(String what, Io io) {
    if (calls.size() == MOST_AT_ONCE) {
      return;
    }
    MirrorMachine.Call call = machine.new Call();
    calls.add(call);
    machine.workers.execute(
        () -> {
          OpenFile file = mirror;
          tell(what);
          see(machine.workers.hasSleepers(), Sight.OVERLAPPING_IO);
          try {
            io.run(file, call);
            tell("    done: " + what);
          } catch (ErrnoException e) {
            tell("    failed: " + what + ": " + e.why());
            require(!e.why().contains("threw"), e.why());
            if (e instanceof IoFailure failure
                && failure.error() == IoError.POWER_CUT
                && file == mirror
                && !stopping
                && hasFailedForGood(file)) {
              sights.add(Sight.POWER_CUT_PASSED_ON);
              reopen();
            }
          } finally {
            calls.remove(call);
          }
        });
  }

  private boolean hasFailedForGood(OpenFile file) {
    try {
      file.read(machine.impatient(), ByteBuffer.allocate(0), 0, false);
      return false;
    } catch (ErrnoException e) {
      return e.why().startsWith(MirrorMachine.MIRROR + " has lost its power");
    }
  }

  private void reopen() {
    tell("the mirror is opened");
    history.loseWhatIsUnflushed();
    try {
      mirror = machine.open(MirrorMachine.MIRROR);
    } catch (ErrnoException e) {
      require(false, "it cannot be opened: " + e.why());
    }
  }

  /** With every device put right, the mirror must become whole, with equal sides. */
  private void mendAndCompare() throws ErrnoException {
    disk.refuseWrites(0);
    // The first round's errors can still be diagnosed.
    for (int round = 0; round < 3; round++) {
      for (String device : devices()) {
        putRight(device, true);
        machine.workers.run(Step.ALL_JOBS);
      }
      pass(Duration.ofSeconds(1));
    }
    require(calls.isEmpty(), "an I/O never ends");
    read(0, 1);
    machine.workers.run(Step.ALL_JOBS);
    if (machine.status().contains("incomplete")) {
      write(0, CELLS, nextValue());
    }
    read(0, CELLS);
    machine.workers.run(Step.ALL_JOBS);
    require(machine.status().contains("mirror=optimal"), "it stays like this: " + machine.status());
    if (violation == null) {
      Set<String> contents = new HashSet<>();
      for (String side : sides) {
        contents.add(machine.cat("devices" + side + ":a"));
      }
      require(contents.size() == 1, "its sides differ");
      sights.add(Sight.SIDES_COMPARED);
    }
    if (dice.oneIn(3)) {
      String replaced = dice.pick(sides);
      change(replaced, "remove");
      change(replaced, "insert id" + uuids.incrementAndGet());
    }
  }

  private void restart(boolean clean) throws SetupException, ErrnoException {
    tell(clean ? "stop" : "crash");
    stopping = true;
    if (clean) {
      machine.kernel.stopWaiting();
      machine.workers.execute(machine.kernel::detachDrivers);
      machine.workers.run(Step.ALL_JOBS);
    }
    halt();
    if (clean) {
      machine.kernel.flushCaches();
    }
    start();
  }

  /** Jobs that are asleep run to their end, and nothing that they store reaches the disk. */
  private void halt() {
    disk.refuseWrites(Integer.MAX_VALUE);
    machine.kernel.halt();
    while (machine.workers.hasJobs()) {
      machine.workers.dropJobs();
      machine.workers.run(1);
    }
    calls.clear();
  }

  private void start() throws SetupException {
    stopping = false;
    disk.startAfresh();
    machine = new MirrorMachine(sides, disk, uuids);
    machine.workers.shuffleBy(new Dice(dice.seed()));
    reopen();
  }
}
