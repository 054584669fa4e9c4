package io.ctfs.kernel.simulation;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.fs.OpenFile;
import io.ctfs.kernel.simulation.Device.Role;
import io.ctfs.kernel.simulation.Transcript.Invariant;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;

/** The steps that processes take with devices, and with the contracts that they hold. */
final class UserSteps {
  private static final List<String> A_SETS =
      List.of(
          "online,degraded",
          "online,degraded",
          "online,degraded",
          "online",
          "degraded",
          "online,offline");
  private static final List<String> EVENTS =
      List.of("none", "offline", "degraded", "online,degraded,offline");
  private static final String TEMPLATE = "contract/device/template";
  private static final int MOST_OPEN = 3;

  private final Run run;
  private final Holdings holdings;
  private final Seats seats;

  UserSteps(Run run, Seats seats, Holdings holdings) {
    this.run = run;
    this.seats = seats;
    this.holdings = holdings;
  }

  private User user(int seat) {
    return seats.user(run.boot(), seat);
  }

  private User holder(Holding holding) {
    return seats.withPid(holding.pid);
  }

  private void tell(User user, String deed) {
    run.transcript().tell("pid " + user.pid() + ": " + deed);
  }

  private void command(User user, String path, String commands) throws ErrnoException {
    user.command(run.transcript(), path, commands);
  }

  void open(Step step) throws ErrnoException {
    User user = user(step.user());
    if (user.descriptors.size() < MOST_OPEN && holdings.hasRoom(user)) {
      user.descriptors.add(new User.Descriptor(step.minor(), open(user, step.minor())));
    }
  }

  private OpenFile open(User user, String minor) throws ErrnoException {
    tell(user, "open " + minor);
    OpenFile file = null;
    try {
      file = user.open("devices" + minor, OpenMode.READ_WRITE);
      return file;
    } finally {
      run.fences().tried(minor, file != null);
    }
  }

  void close(Step step, Dice dice) {
    User user = user(step.user());
    if (!user.descriptors.isEmpty()) {
      close(user, dice.pick(user.descriptors));
    }
  }

  private void close(User user, User.Descriptor descriptor) {
    tell(user, "close " + descriptor.minor);
    user.close(descriptor);
  }

  /** Only a mirror is written to, since any other device may be a side of one. */
  void io(Step step, Dice dice) throws ErrnoException {
    Optional<Device> mirror =
        run.plan().devices().stream().filter(d -> d.role() == Role.MIRROR).findFirst();
    User user = user(step.user());
    if (mirror.isPresent() && !dice.oneIn(4)) {
      OpenFile file = open(run.boot().root, mirror.get().path() + ":a");
      try {
        if (dice.oneIn(2)) {
          run.transcript().tell("    and write");
          run.mirrorData().write(run.boot().root, file);
        }
        run.transcript().tell("    and read");
        run.mirrorData().read(run.boot().root, file);
      } finally {
        file.close();
      }
    } else if (!user.descriptors.isEmpty()) {
      User.Descriptor descriptor = dice.pick(user.descriptors);
      tell(user, "read " + descriptor.minor);
      descriptor.file.read(user, ByteBuffer.allocate(1), 0, false);
    }
  }

  private static String terms(Dice dice) {
    return "aset "
        + dice.pick(A_SETS)
        + "\ncritical "
        + dice.pick(EVENTS)
        + (dice.oneIn(10) ? "\nnoneg on\n" : "\n");
  }

  void create(Step step, Dice dice) throws ErrnoException {
    User user = user(step.user());
    if (holdings.hasRoom(user)) {
      command(user, TEMPLATE, terms(dice) + "minor " + step.minor() + "\ncreate");
    }
  }

  void activate(Step step, Dice dice) throws ErrnoException {
    command(user(step.user()), TEMPLATE, dice.oneIn(4) ? "clear" : terms(dice) + "activate");
  }

  /** Mostly answers a proposal, and sometimes any pending event. */
  void answer(String verb, Dice dice) throws ErrnoException {
    List<Holding> asked = holdings.that(holding -> holding.pending.contains(holding.proposal));
    boolean proposal = !asked.isEmpty() && !dice.oneIn(5);
    List<Holding> candidates = proposal ? asked : holdings.that(h -> !h.pending.isEmpty());
    if (candidates.isEmpty()) {
      return;
    }
    Holding holding = dice.pick(candidates);
    User user = holder(holding);
    Long event = proposal ? holding.proposal : dice.pick(holding.pending);
    if (proposal && verb.equals("ack") && dice.oneIn(2)) {
      List.copyOf(user.descriptors).stream()
          .filter(descriptor -> descriptor.minor.equals(holding.minor()))
          .forEach(descriptor -> close(user, descriptor));
    }
    Runnable vetoStands =
        verb.equals("nack") ? run.vetoes().vetoing(holding.minor(), holding.toString()) : () -> {};
    try {
      command(user, holding.file("ctl"), verb + " " + event);
      vetoStands.run();
    } catch (ErrnoException e) {
      // A veto that comes too late still acknowledges the event.
      if (verb.equals("ack")) {
        run.transcript().broke(Invariant.EVENTS, e.why());
      } else if (e.errno() == Errno.ETIMEDOUT) {
        holding.pending.remove(event);
      }
      throw e;
    }
    if (verb.equals("ack") || verb.equals("nack")) {
      holding.pending.remove(event);
      seats.model.acknowledged(holding.contract.id());
    }
  }

  void abandon(Dice dice) throws ErrnoException {
    if (!holdings.all().isEmpty()) {
      Holding holding = dice.pick(List.copyOf(holdings.all()));
      holdings.forget(holding::equals);
      command(holder(holding), holding.file("ctl"), "abandon");
      seats.model.abandoned(holding.contract.id());
    }
  }

  void readEvents(Dice dice, PendingEvents events) throws ErrnoException {
    if (!holdings.all().isEmpty()) {
      Holding holding = dice.pick(List.copyOf(holdings.all()));
      tell(holder(holding), "read the events of " + holding);
      events.checkFiles(holder(holding), holding);
    }
  }
}
