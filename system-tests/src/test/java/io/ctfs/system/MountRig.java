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
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The rule tests' machine on a real mount. Tests share a daemon where they can, a bus each. */
final class MountRig implements Rig {
  private static final int BUSES = 300;
  private static final Map<Setup, Mount> SHARED = new HashMap<>();
  private static int nextBus;

  private final Mount mount;
  private final boolean exclusive;
  private final int bus;
  private final List<Puppet> puppets = new ArrayList<>();

  MountRig(Setup setup) {
    Host.requireRoot("to act as several users");
    exclusive = setup.exclusive();
    mount =
        exclusive
            ? start(new Mount(), setup)
            : SHARED.computeIfAbsent(setup, shared -> start(new Mount(), shared));
    bus = exclusive ? 0 : nextBus++;
    assertThat(bus).isLessThan(BUSES);
  }

  private static Mount start(Mount mount, Setup setup) {
    return mount.start(
        "--config=" + mount.machineFile(setup.machine(setup.exclusive() ? 1 : BUSES)),
        "--io-retire-conf=" + mount.file("io-retire.conf", setup.policy()),
        "--ack-timeout=" + Numbers.format(setup.timing().ackTimeout()),
        "--max-quanta=" + setup.timing().maxQuanta(),
        "--retry-interval=" + Numbers.format(setup.timing().retryInterval()),
        "--bypass-retire-store=" + setup.bypass());
  }

  static void stopSharedDaemons() {
    SHARED.values().forEach(Mount::close);
    SHARED.clear();
  }

  @Override
  public int bus() {
    return bus;
  }

  @Override
  public Task spawn(int uid) {
    var puppet = new Puppet(mount.point, uid);
    puppets.add(puppet);
    return puppet.newThread();
  }

  @Override
  public void pass(Duration time) {}

  @Override
  public void restart(Setup setup) {
    puppets.forEach(Puppet::kill);
    mount.stop();
    start(mount, setup);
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
    puppets.forEach(Puppet::kill);
    if (exclusive) {
      mount.close();
    }
  }
}
