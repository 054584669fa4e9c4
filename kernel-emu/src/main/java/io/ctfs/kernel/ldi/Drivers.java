package io.ctfs.kernel.ldi;

import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENXIO;

import io.ctfs.driver.Driver;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.device.DeviceContracts;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.devinfo.OfflineParty;
import io.ctfs.kernel.machine.DeviceSpec;
import io.ctfs.kernel.machine.DriverSpec;
import io.ctfs.kernel.machine.Machine;
import io.ctfs.kernel.specfs.Specfs;
import io.ctfs.kernel.storage.Backing;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Keeps each node's driver attached for as long as the node is. */
public final class Drivers implements DeviceTree.Listener {
  /** The parts of the kernel that drivers are served from. */
  public record Services(
      KernelLock lock,
      Scheduler scheduler,
      Journal journal,
      DriverStates states,
      DeviceTree tree,
      Callouts callouts,
      Specfs specfs,
      MinorNames names,
      OfflineParty rcm,
      DeviceContracts contracts,
      LdiEvents events) {}

  private interface DriverCall {
    void run(Driver driver) throws IOException;
  }

  private final Services services;
  private final Map<DevInfo, Slot> slots = new LinkedHashMap<>();

  public Drivers(Services services, Machine machine) throws SetupException {
    this.services = services;
    for (DeviceSpec device : machine.devices()) {
      if (device.code().isPresent()) {
        DevInfo node = services.tree().find(device.path()).orElseThrow();
        slots.put(node, new Slot(node, device.code().get()));
      }
    }
  }

  /** Attaches them at start-up, in the order of the machine file. Called without the lock. */
  public void attachAll() throws SetupException {
    for (Slot slot : slots.values()) {
      if (slot.wanted) {
        Optional<String> failure = slot.attach();
        if (failure.isPresent()) {
          detachAll();
          throw new SetupException(
              slot.spec.origin()
                  + ": the driver of "
                  + slot.node.path()
                  + " cannot attach: "
                  + failure.get());
        }
      }
    }
  }

  /** Detaches them at shutdown, the topmost first. Called without the lock. */
  public void detachAll() {
    new ArrayDeque<>(slots.values()).descendingIterator().forEachRemaining(Slot::detach);
  }

  public Mirrors mirrors() {
    return new Mirrors(this, services);
  }

  Optional<Driver> attachedTo(DevInfo node) {
    return Optional.ofNullable(slots.get(node))
        .map(slot -> slot.instance.get())
        .map(Slot.Instance::driver);
  }

  @Override
  public void serviceChanged(DevInfo node) {
    Slot own = slots.get(node);
    if (own != null) {
      own.reconcile();
    } else {
      offer(node);
    }
  }

  private void offer(DevInfo node) {
    if (node.isInService() && !node.is(DeviceFlag.FAILING) && !node.minors().isEmpty()) {
      for (Slot slot : slots.values()) {
        if (slot.node != node) {
          slot.later(() -> slot.offer(node));
        }
      }
    }
  }

  /** A node that has a driver. */
  private final class Slot {
    private record Instance(Driver driver, Attachment context) {}

    private final DevInfo node;
    private final DriverSpec spec;
    private final Callable<Driver> factory;
    private final AtomicReference<@Nullable Instance> instance = new AtomicReference<>();

    // What the driver has been told, or is about to be.
    private boolean wanted;
    private boolean retired;

    Slot(DevInfo node, DriverSpec spec) throws SetupException {
      this.node = node;
      this.spec = spec;
      this.factory = DriverLoader.load(spec);
      this.wanted = node.isAttached();
      node.minors().forEach((name, minor) -> minor.setSource(writable -> open(name)));
    }

    private Backing open(String minor) throws ErrnoException {
      Instance current = instance.get();
      if (current == null) {
        throw new ErrnoException(ENXIO, "the driver of " + node.path() + " is not attached");
      }
      try {
        return new DrivenBacking(current.driver(), minor, current.driver().size(minor));
      } catch (IOException | RuntimeException | Error e) {
        throw new ErrnoException(
            EIO, "the driver of " + node.path() + " gives no size: " + e.getMessage());
      }
    }

    void reconcile() {
      if (wanted != node.isAttached()) {
        wanted = node.isAttached();
        retired = false;
        later(wanted ? () -> attach().ifPresent(this::cannotAttach) : this::detach);
      }
      if (wanted && retired != node.is(DeviceFlag.RETIRED)) {
        boolean now = node.is(DeviceFlag.RETIRED);
        retired = now;
        later(() -> call(driver -> driver.retireChanged(now)));
      }
      later(() -> services.lock().run(() -> Drivers.this.offer(node)));
    }

    /** The driver can take the device back before its own users hear of the return. */
    void offer(DevInfo available) {
      call(driver -> driver.deviceAvailable(available.path().text()));
      Instance current = instance.get();
      if (current != null) {
        services.lock().run(current.context()::restoreMinors);
      }
    }

    void later(KernelLock.Action work) {
      services.callouts().run(node, Callouts.Kind.DRIVER, work);
    }

    private void cannotAttach(String why) {
      services
          .lock()
          .run(
              () ->
                  services
                      .journal()
                      .announce(
                          node.path().text(),
                          "the driver of " + node.path() + " cannot attach: " + why));
    }

    /** Returns why it failed, if it did. */
    Optional<String> attach() {
      var context = new Attachment(services, node, spec);
      try {
        Driver driver = factory.call();
        driver.attach(context);
        for (Minor minor : node.minors().values()) {
          long size = driver.size(minor.path().name());
          services.lock().run(() -> minor.setSize(size));
        }
        instance.set(new Instance(driver, context));
        return Optional.empty();
      } catch (Exception | LinkageError e) {
        context.end();
        return Optional.of(
            e instanceof IOException
                ? String.valueOf(e.getMessage())
                : Objects.requireNonNullElse(e.getCause(), e).toString());
      }
    }

    void detach() {
      call(Driver::detach);
      Instance ended = instance.getAndSet(null);
      if (ended != null) {
        ended.context().end();
      }
    }

    void call(DriverCall call) {
      Instance current = instance.get();
      if (current != null) {
        try {
          call.run(current.driver());
        } catch (IOException | RuntimeException | Error e) {
          current.context().log("threw " + e);
        }
      }
    }
  }
}
