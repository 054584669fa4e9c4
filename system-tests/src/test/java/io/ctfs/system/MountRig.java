package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.rules.Rig;
import io.ctfs.kernel.rules.Setup;
import io.ctfs.kernel.rules.Task;
import io.ctfs.kernel.text.Numbers;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/** The rule tests' machine on a real mount. Tests share a daemon where they can, a bus each. */
final class MountRig implements Rig {
  private static final int BUSES = 300;
  private static final Map<Setup, Mount> SHARED = new HashMap<>();
  private static int nextBus;

  private final Mount mount;
  private final Setup setup;
  private final boolean exclusive;
  private final int bus;
  private final Troupe puppets;

  MountRig(Setup setup) {
    Host.requireProcessContracts();
    this.setup = setup;
    exclusive = setup.exclusive();
    mount =
        exclusive
            ? start(new Mount(), setup)
            : SHARED.computeIfAbsent(setup, shared -> start(new Mount(), shared));
    bus = exclusive ? 0 : nextBus++;
    assertThat(bus).isLessThan(BUSES);
    puppets = new Troupe(mount);
  }

  private static Mount start(Mount mount, Setup setup) {
    return mount.start(
        "--config=" + mount.machineFile(setup.machine(setup.exclusive() ? 1 : BUSES)),
        "--io-retire-conf=" + mount.file("io-retire.conf", setup.policy()),
        "--ack-timeout=" + Numbers.format(setup.timing().ackTimeout()),
        "--max-quanta=" + setup.timing().maxQuanta(),
        "--io-timeout=" + Numbers.format(setup.timing().ioTimeout()),
        "--retry-interval=" + Numbers.format(setup.timing().retryInterval()),
        "--bypass-retire-store=" + setup.bypass());
  }

  static void stopSharedDaemons() {
    SHARED.values().forEach(Mount::close);
    SHARED.clear();
    nextBus = 0;
  }

  @Override
  public int bus() {
    return bus;
  }

  @Override
  public Task spawn(int uid) {
    return puppets.spawn(uid);
  }

  @Override
  public void pass(Duration time) {}

  @Override
  public void restart(Setup setup) {
    puppets.killAll();
    mount.stop();
    start(mount, setup);
  }

  @Override
  public void replaceKernel(boolean byCrash, Runnable meanwhile) {
    if (byCrash) {
      mount.crash();
    } else {
      mount.stop();
    }
    meanwhile.run();
    start(mount, setup);
    puppets.enterNewMount();
  }

  @Override
  public String stateFile(String name) {
    try {
      return Files.exists(mount.state.resolve(name))
          ? Files.readString(mount.state.resolve(name))
          : "";
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    puppets.close();
    if (exclusive) {
      mount.close();
    }
  }
}
