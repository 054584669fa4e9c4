package io.ctfs.kernel.simulation;

import io.ctfs.kernel.host.SimulatedHost;
import io.ctfs.kernel.process.ProcessEvents;
import java.lang.reflect.Proxy;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** The processes of one life of Linux, which may span many of the kernel. Each has a seat. */
final class Seats {
  /**
   * The seats beyond {@link Step#SEATS} open no device: they give the process trees their depth.
   */
  static final int COUNT = 2 * Step.SEATS;

  private static final ProcessEvents NO_KERNEL =
      (ProcessEvents)
          Proxy.newProxyInstance(
              Seats.class.getClassLoader(),
              new Class<?>[] {ProcessEvents.class},
              (proxy, method, arguments) -> null);

  final SimulatedHost host = new SimulatedHost(false);
  final OwnershipModel model;
  final ZoneModel zones;
  private final Transcript transcript;
  private final @Nullable User[] users = new User[COUNT];
  private IntConsumer beforeDeath = pid -> {};

  Seats(Transcript transcript) {
    this.transcript = transcript;
    this.model = new OwnershipModel(transcript);
    host.outliveKernels();
    host.reportTo(NO_KERNEL);
    this.zones = new ZoneModel(host);
  }

  /** Sets who hears of each death, a kill included, before the kernel does. */
  void beforeDeath(IntConsumer listener) {
    beforeDeath = listener;
  }

  /** The kernel has ended, and every open file with it. */
  void disconnect() {
    host.reportTo(NO_KERNEL);
    beforeDeath = pid -> {};
    living().forEach(user -> user.descriptors.clear());
  }

  void connect(Boot boot) {
    living().forEach(user -> user.connect(boot));
  }

  List<User> living() {
    return Arrays.stream(users).filter(Objects::nonNull).toList();
  }

  boolean isVacant(int seat) {
    return users[seat] == null;
  }

  /** The process in a seat. A vacant one gets a process that is in no contract. */
  User user(Boot boot, int seat) {
    if (isVacant(seat)) {
      seat(seat, new User(boot, seat == 0 ? User.UNPRIVILEGED : User.OPERATOR));
      model.spawned(users[seat].pid());
    }
    return users[seat];
  }

  User withPid(int pid) {
    return living().stream().filter(user -> user.pid() == pid).findFirst().orElseThrow();
  }

  /**
   * The caller tells the model, as it knows whether the fork writes a contract. Some children enter
   * a zone.
   */
  User fork(User parent, int vacantSeat, Dice dice) {
    User child =
        parent.fork(dice.oneIn(3) ? dice.pick(zones.zonesUnder(parent.pid())) : parent.process());
    seat(vacantSeat, child);
    transcript.tell(
        "pid " + parent.pid() + ": fork " + child.pid() + " " + child.process().innerPids());
    return child;
  }

  private void seat(int seat, User user) {
    users[seat] = user;
    zones.born(user.process());
    user.onDeath(
        () -> {
          transcript.tell("    pid " + user.pid() + " ends");
          beforeDeath.accept(user.pid());
          users[seat] = null;
        });
  }

  void exit(int seat) {
    User user = users[seat];
    if (user != null) {
      transcript.tell("pid " + user.pid() + ": exit");
      model.exited(user.pid());
      user.exit();
    }
  }
}
