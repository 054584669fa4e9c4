package io.ctfs.kernel.ldi;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENODEV;
import static io.ctfs.kernel.base.Errno.ENXIO;

import io.ctfs.driver.Credentials;
import io.ctfs.driver.DriverContext;
import io.ctfs.driver.Latch;
import io.ctfs.driver.LdiErrno;
import io.ctfs.driver.LdiEvent;
import io.ctfs.driver.LdiException;
import io.ctfs.driver.LdiHandle;
import io.ctfs.driver.LdiResult;
import io.ctfs.driver.OpenFlag;
import io.ctfs.driver.StateHistory;
import io.ctfs.kernel.base.Caller;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Right;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.base.ThreadId;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.machine.DriverSpec;
import io.ctfs.kernel.specfs.Snode;
import java.io.IOException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One instance of a driver, from its attach to its detach, and the context that it is given. */
final class Attachment implements DriverContext {
  private final Drivers.Services services;
  private final DevInfo node;
  private final DriverSpec spec;
  private final Propagations propagations;
  private final Set<LayeredHandle> handles = ConcurrentHashMap.newKeySet();
  private volatile boolean ended;

  Attachment(Drivers.Services services, DevInfo node, DriverSpec spec) {
    this.services = services;
    this.node = node;
    this.spec = spec;
    this.propagations = new Propagations(services);
  }

  String label() {
    return "driver " + node.spec().driver() + node.instance() + " (" + node.path() + ")";
  }

  Scheduler scheduler() {
    return services.scheduler();
  }

  Propagations propagations() {
    return propagations;
  }

  void closed(LayeredHandle handle) {
    handles.remove(handle);
  }

  /** Releases whatever the driver has left behind. A callback of it may still be running. */
  void end() {
    ended = true;
    propagations.abandonAll();
    List.copyOf(handles).forEach(LayeredHandle::close);
    services.lock().run(() -> services.events().forgetAllOf(this));
  }

  @Override
  public String path() {
    return node.path().text();
  }

  @Override
  public List<String> property(String name) {
    return spec.properties().getOrDefault(name, List.of());
  }

  @Override
  public LdiHandle openByName(String name, Set<OpenFlag> flags) throws LdiException {
    return openByName(name, flags, Credentials.KERNEL);
  }

  @Override
  public LdiHandle openByName(String name, Set<OpenFlag> flags, Credentials credentials)
      throws LdiException {
    if (!name.startsWith("/")) {
      throw new LdiException(
          LdiErrno.EINVAL, "'" + name + "' must be an absolute path, as in /dev/dsk/c1t1d0s0");
    }
    Optional<Minor> found =
        LayeredHandle.translated(() -> services.names().find(name, userOf(credentials)));
    return open(name, () -> found, flags, credentials);
  }

  @Override
  public LdiHandle openByDev(long dev, Set<OpenFlag> flags) throws LdiException {
    return openByDev(dev, flags, Credentials.KERNEL);
  }

  @Override
  public LdiHandle openByDev(long dev, Set<OpenFlag> flags, Credentials credentials)
      throws LdiException {
    return open(
        "with the number " + dev,
        () -> services.tree().minors().stream().filter(minor -> minor.dev() == dev).findFirst(),
        flags,
        credentials);
  }

  @Override
  public LdiHandle openByDevid(String devid, String name, Set<OpenFlag> flags) throws LdiException {
    return openByDevid(devid, name, flags, Credentials.KERNEL);
  }

  @Override
  public LdiHandle openByDevid(
      String devid, String name, Set<OpenFlag> flags, Credentials credentials) throws LdiException {
    return open(
        name + " with the devid " + devid,
        () ->
            services.tree().minors().stream()
                .filter(
                    minor -> minor.node().devid().equals(devid) && minor.path().name().equals(name))
                .min(Comparator.comparing(minor -> !minor.isInService())),
        flags,
        credentials);
  }

  private Caller userOf(Credentials credentials) {
    return new Caller(
        new ThreadId(0, 0), label(), credentials.uid(), credentials.uid(), credentials.groups());
  }

  private LdiHandle open(
      String what,
      KernelLock.Call<Optional<Minor>> finder,
      Set<OpenFlag> flags,
      Credentials credentials)
      throws LdiException {
    Set<Right> rights =
        Right.fromBits(
            (flags.contains(OpenFlag.READ) ? 4 : 0) | (flags.contains(OpenFlag.WRITE) ? 2 : 0));
    return LayeredHandle.translated(
        () -> {
          Minor minor =
              services
                  .lock()
                  .call(finder)
                  .orElseThrow(() -> new ErrnoException(ENODEV, "there is no minor " + what));
          if (rights.isEmpty() || minor.node() == node) {
            throw new ErrnoException(
                EINVAL,
                rights.isEmpty()
                    ? "an open needs READ or WRITE"
                    : "a driver cannot open its own minor");
          }
          String devid = services.lock().call(minor.node()::devid);
          Snode snode =
              services
                  .specfs()
                  .openLayered(
                      minor,
                      new OpenMode(rights, flags.contains(OpenFlag.NO_DELAY), false),
                      userOf(credentials),
                      flags.contains(OpenFlag.EXCLUSIVE));
          var handle = new LayeredHandle(this, services.events(), snode, devid);
          handles.add(handle);
          if (ended) {
            handle.close();
            throw new ErrnoException(ENXIO, label() + " has been detached");
          }
          return handle;
        });
  }

  @Override
  public LdiResult notifyConsumers(String minor, LdiEvent event) {
    return notifyConsumers(minor, event, null);
  }

  @Override
  public LdiResult notifyConsumers(String minor, LdiEvent event, @Nullable Object data) {
    Minor exported = exported(minor);
    return event == LdiEvent.OFFLINE ? propagations.ask(exported, data) : LdiResult.SUCCESS;
  }

  @Override
  public void finalizeConsumers(String minor, LdiEvent event, boolean happened) {
    finalizeConsumers(minor, event, happened, null);
  }

  @Override
  public void finalizeConsumers(
      String minor, LdiEvent event, boolean happened, @Nullable Object data) {
    propagations.tell(exported(minor), event, happened, data);
  }

  /**
   * Brings back the minors that were withdrawn for a device which is in service again. Needs the
   * lock.
   */
  void restoreMinors() {
    restore(Minor::isInService);
  }

  private void restore(Predicate<Minor> isOver) {
    if (services.tree().restore(node, isOver)) {
      services.tree().serviceChanged(node);
    }
  }

  private Minor exported(String name) {
    Minor minor = node.minors().get(name);
    if (minor == null) {
      throw new IllegalArgumentException(node.path() + " has no minor '" + name + "'");
    }
    return minor;
  }

  @Override
  public void reportDegraded(boolean degraded) {
    services
        .lock()
        .run(
            () -> {
              services.tree().setDegraded(node, degraded);
              restore(cause -> !degraded && cause.node() == node);
            });
  }

  @Override
  public void reportPowerCut() {
    services.lock().run(() -> services.specfs().passCutUp(node));
  }

  @Override
  public Latch newLatch() {
    return new KernelLatch(services.lock(), services.scheduler());
  }

  @Override
  public synchronized Map<String, String> loadState() throws IOException {
    try {
      return services.states().load(node.path());
    } catch (SetupException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  @Override
  public StateHistory stateHistory() {
    return services.states().history(node.path());
  }

  @Override
  public synchronized void saveState(Map<String, String> pairs) throws IOException {
    LayeredHandle.perform(() -> services.states().save(node.path(), pairs));
  }

  @Override
  public void execute(Runnable work) {
    services
        .lock()
        .run(() -> services.scheduler().next(() -> services.scheduler().offload(work::run)));
  }

  @Override
  public Duration ioTimeout() {
    return services.specfs().ioTimeout();
  }

  @Override
  public void log(String message) {
    services.lock().run(() -> services.journal().announce(path(), label() + " " + message));
  }
}
