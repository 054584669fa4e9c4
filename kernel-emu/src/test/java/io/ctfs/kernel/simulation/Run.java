package io.ctfs.kernel.simulation;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.machine.MachineFile;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import io.ctfs.kernel.simulation.Transcript.Sight;
import io.ctfs.kernel.text.Names;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicBoolean;

/** Carries out a plan, and checks the invariants after each step. */
final class Run {
  private static final Duration MINUTE = Duration.ofMinutes(1);

  private final Plan plan;
  private final Transcript transcript = new Transcript();
  private final StateDisk disk = new StateDisk();
  private final MirrorData mirrorData = new MirrorData(transcript);
  private final DiskModels diskModels = new DiskModels(transcript);
  private final Unretires unretires = new Unretires(transcript, disk);
  private final ByteArrayOutputStream errorLog = new ByteArrayOutputStream();
  private Seats seats = new Seats(transcript);
  private long uuids;

  // These start afresh at each boot.
  private Boot boot;
  private StoreBypass bypass;
  private Finalizes finalizes;
  private Checks checks;
  private UserSteps users;
  private ProcessSteps processes;
  private AdminSteps admin;

  private Run(Plan plan) {
    this.plan = plan;
  }

  /** The kernel logs what its background steps throw, so the log is watched too. */
  static Transcript of(Plan plan) {
    var run = new Run(plan);
    PrintStream stderr = System.err;
    System.setErr(new PrintStream(run.errorLog, true, UTF_8));
    ScriptedDriver.RUN.set(run);
    try {
      run.perform();
    } catch (SetupException | ErrnoException | IOException | RuntimeException e) {
      e.printStackTrace();
      run.checkErrorLog();
    } finally {
      ScriptedDriver.RUN.set(null);
      System.setErr(stderr);
    }
    return run.transcript;
  }

  private void perform() throws SetupException, ErrnoException, IOException {
    Machine machine = MachineFile.parse("random.toml", plan.machineFile(), Path.of(""));
    start(machine, false);
    for (Step step : plan.steps()) {
      var dice = new Dice(step.seed());
      boot.workers.shuffleBy(new Dice(dice.seed()));
      try {
        take(step, dice, machine);
      } catch (ErrnoException refusal) {
        transcript.tell("    " + refusal.errno() + ": " + refusal.why());
      }
      // A new contract is first seen before a job can change its device.
      checks.holdings.catchUp();
      boot.workers.run(step.jobs());
      if (boot.workers.hasJobs()) {
        transcript.tell("    (background jobs are left for later)");
      } else {
        diskModels.settle();
      }
      if (!check()) {
        break;
      }
    }
    if (check()) {
      windDown();
    }
    halt(false);
  }

  private void take(Step step, Dice dice, Machine machine) throws ErrnoException, SetupException {
    switch (step.kind()) {
      case OPEN -> users.open(step);
      case CLOSE -> users.close(step, dice);
      case CREATE -> users.create(step, dice);
      case ACTIVATE -> users.activate(step, dice);
      case ACK, NACK, QACK, NEWCT -> users.answer(Names.of(step.kind()), dice);
      case ABANDON -> users.abandon(dice);
      case READ_EVENTS -> users.readEvents(dice, checks.events);
      case IO -> users.io(step, dice);
      case USE_DISK ->
          DiskSession.run(
              new DiskFaultSteps(boot, plan, admin, diskModels), transcript, step, dice);
      case EXIT -> processes.exit(dice);
      case FORK -> processes.fork(step, dice);
      case ADOPT -> processes.adopt(dice);
      case LOOK -> checks.zones.look(dice);
      case FAULT -> admin.fault(step, dice);
      case REPAIR -> admin.repair(step, dice);
      case RETIRE -> admin.retire(step);
      case REMOVE -> admin.remove(step, checks.departures);
      case UNRETIRE -> admin.unretire(step, dice);
      case OFFLINE -> admin.offline(step, dice, checks.fileSystems);
      case ONLINE -> admin.mend(step, dice, DeviceFlag.OFFLINE, "online");
      case DEGRADE -> admin.change(step.node(), dice.oneIn(2) ? "degrade" : "undegrade");
      case INSERT -> admin.insert(step, dice);
      case BREAK_IO -> admin.breakIo(step, dice);
      case FILL_STATE_DISK -> admin.fillStateDisk(dice);
      case CLOCK -> admin.clock(step, dice);
      case RESTART -> restart(machine, dice);
    }
  }

  private void start(Machine machine, boolean bypassing) throws SetupException, ErrnoException {
    disk.startAfresh();
    bypass = new StoreBypass(transcript, disk, bypassing);
    finalizes = new Finalizes(transcript);
    boot = new Boot(plan, machine, bypassing, disk, seats.host, () -> new UUID(0, ++uuids));
    seats.connect(boot);
    boot.followJournal(this::logged);
    diskModels.follow(boot);
    checks = new Checks(this, disk, seats);
    users = new UserSteps(this, seats, checks.holdings);
    processes = new ProcessSteps(boot, transcript, seats, checks.holdings);
    admin = new AdminSteps(boot, transcript, disk, unretires, bypass);
  }

  private void logged(Journal.Entry entry) {
    if (entry.user().isEmpty() || entry.exchange().isPresent()) {
      transcript.tell("    log: " + entry.message());
    }
    bypass.logged(entry);
    if (entry.message().contains("threw java.lang.")) {
      transcript.broke(Invariant.NO_BUG, entry.message());
    }
  }

  /** Returns whether all is well. */
  private boolean check() {
    checkErrorLog();
    bypass.check(unretires);
    checks.check();
    unretires.check(boot);
    return transcript.violation().isEmpty();
  }

  private void checkErrorLog() {
    if (errorLog.size() > 0) {
      transcript.broke(Invariant.NO_BUG, errorLog.toString(UTF_8));
    }
  }

  private void restart(Machine machine, Dice dice) throws SetupException, ErrnoException {
    boolean clean = dice.oneIn(2);
    transcript.tell(clean ? "stop" : "crash");
    transcript.saw(Sight.RESTART);
    if (clean) {
      boot.kernel.stopWaiting();
      callOffChanges();
      detachDrivers();
    }
    halt(clean);
    diskModels.stop(clean);
    if (clean) {
      disk.refuseWrites(0);
      boot.kernel.flushCaches();
      boot.kernel.saveState();
    }
    if (dice.oneIn(4)) {
      transcript.tell("Linux restarts");
      seats = new Seats(transcript);
    } else {
      processes.liveUnwatched(dice);
    }
    boolean bypassing = dice.oneIn(3);
    transcript.tell(bypassing ? "start, with the retire store bypassed" : "start");
    start(machine, bypassing);
  }

  /**
   * Jobs that are asleep run to their end, and nothing that they do reaches the disk. Only a clean
   * stop records the members of the process contracts.
   */
  private void halt(boolean clean) {
    transcript.pause(true);
    disk.refuseWrites(Integer.MAX_VALUE);
    disk.ignoreUnsyncedWrites(!clean);
    seats.disconnect();
    boot.scripts.stopHanging();
    boot.kernel.halt();
    while (boot.workers.hasJobs()) {
      boot.workers.dropJobs();
      boot.workers.run(1);
    }
    transcript.pause(false);
  }

  private void callOffChanges() {
    var done = new AtomicBoolean();
    Duration asked = boot.clock().attended();
    if (checks.notices.hasQuestions()) {
      transcript.saw(Sight.SCRIPT_TOLD_AT_A_STOP);
    }
    boot.kernel.callOffChanges(() -> done.set(true));
    boot.workers.run(Step.ALL_JOBS);
    while (!done.get() && !boot.isOverdue(asked)) {
      boot.clock().pass(MINUTE);
    }
    checks.notices.requireNoQuestion();
  }

  private void detachDrivers() {
    var done = new AtomicBoolean();
    Duration asked = boot.clock().attended();
    boot.workers.execute(
        () -> {
          boot.kernel.detachDrivers();
          done.set(true);
        });
    boot.workers.run(Step.ALL_JOBS);
    while (!done.get() && !boot.isOverdue(asked)) {
      boot.clock().pass(MINUTE);
    }
    if (!done.get()) {
      transcript.broke(Invariant.LEFTOVERS, "the drivers never detach");
    }
  }

  private void windDown() throws ErrnoException, IOException {
    transcript.tell("at the end: all stay silent until the open questions are settled");
    disk.refuseWrites(0);
    Duration end = boot.clock().attended();
    do {
      boot.clock().pass(MINUTE);
    } while (check() && checks.hasQuestionsFrom(end));
    boot.scripts.stopHanging();
    for (int seat = 0; seat < Seats.COUNT; seat++) {
      seats.exit(seat);
    }
    admin.mendAllIo();
    boot.clock().pass(MINUTE);
    var leftovers = new Leftovers(boot, transcript, disk);
    leftovers.checkFences();
    transcript.tell("at the end: all is repaired, and the drivers detach");
    admin.repairAll();
    boot.clock().pass(MINUTE);
    check();
    detachDrivers();
    checks.holdings.close();
    checks.zones.close();
    checkErrorLog();
    leftovers.check();
  }

  Plan plan() {
    return plan;
  }

  Transcript transcript() {
    return transcript;
  }

  Boot boot() {
    return boot;
  }

  Finalizes finalizes() {
    return finalizes;
  }

  Departures departures() {
    return checks.departures;
  }

  Fences fences() {
    return checks.fences;
  }

  Vetoes vetoes() {
    return checks.vetoes;
  }

  MirrorData mirrorData() {
    return mirrorData;
  }
}
