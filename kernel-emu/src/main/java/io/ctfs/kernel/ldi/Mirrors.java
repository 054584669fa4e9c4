package io.ctfs.kernel.ldi;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENOTSUP;
import static io.ctfs.kernel.base.Errno.ENXIO;

import io.ctfs.driver.LdiException;
import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.devinfo.Callouts;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.mirror.Mirror;
import io.ctfs.kernel.mirror.MirrorStatus;
import io.ctfs.kernel.mirror.MirrorStatus.SideState;
import io.ctfs.kernel.mirror.MirrorStatus.SideStatus;
import io.ctfs.kernel.text.Names;
import io.ctfs.kernel.text.TextRecord;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What a mirror adds to its node's {@code status} and {@code ctl}. Its methods need the lock. */
public final class Mirrors {
  private final Drivers drivers;
  private final Drivers.Services services;

  Mirrors(Drivers drivers, Drivers.Services services) {
    this.drivers = drivers;
    this.services = services;
  }

  private Optional<Mirror> at(DevInfo node) {
    return drivers.attachedTo(node).filter(Mirror.class::isInstance).map(Mirror.class::cast);
  }

  /** Adds a mirror's sides to its status. */
  public void describe(DevInfo node, TextRecord status) {
    at(node).map(Mirror::status).ifPresent(mirror -> describe(mirror, status));
  }

  private void describe(MirrorStatus mirror, TextRecord status) {
    status.put("mirror", mirror.health());
    for (int i = 0; i < mirror.sides().size(); i++) {
      SideStatus side = mirror.sides().get(i);
      status.put("side" + i, side.name()).put("side" + i + "_state", stateOf(side));
      if (!side.lacks().isEmpty()) {
        status.put("side" + i + "_lacks", side.lacks());
      }
    }
    mirror.resyncPercent().ifPresent(percent -> status.put("resync_percent", percent));
  }

  /** For a side that is not in use, its device may have the better reason. */
  private String stateOf(SideStatus side) {
    boolean unused = side.state() == SideState.UNAVAILABLE || side.state() == SideState.FAULTED;
    return nodeOf(side)
        .filter(node -> unused)
        .flatMap(
            node ->
                Stream.of(DeviceFlag.REMOVED, DeviceFlag.RETIRED, DeviceFlag.OFFLINE)
                    .filter(node::is)
                    .findFirst())
        .map(flag -> Names.of(flag))
        .orElse(Names.of(side.state()));
  }

  private Optional<DevInfo> nodeOf(SideStatus side) {
    return side.node().isEmpty()
        ? services.names().findOwn(side.name()).map(Minor::node)
        : services.tree().find(new DevicePath(side.node()));
  }

  /**
   * Puts a stale side of a failed mirror in service. It has succeeded when that is on disk.
   *
   * @param typed the side's name in the machine file, or any other
   * @param device the node that has that name, if one does
   */
  public Completion force(DevInfo node, String typed, Optional<DevicePath> device)
      throws ErrnoException {
    if (node.spec().code().filter(DriverLoader::isMirror).isEmpty()) {
      throw new ErrnoException(ENOTSUP, node.path() + " is not a mirror");
    }
    Mirror mirror =
        at(node).orElseThrow(() -> new ErrnoException(ENXIO, node.path() + " is offline"));
    int side = indexOf(mirror.status().sides(), typed, device);
    return services
        .callouts()
        .run(
            node,
            Callouts.Kind.DRIVER,
            () -> {
              try {
                mirror.force(side);
              } catch (LdiException e) {
                throw new ErrnoException(Errno.valueOf(e.errno()), String.valueOf(e.getMessage()));
              } catch (IOException e) {
                throw IoErrors.refusal("cannot force " + typed, e);
              }
            });
  }

  private int indexOf(List<SideStatus> sides, String typed, Optional<DevicePath> device)
      throws ErrnoException {
    List<String> names = sides.stream().map(SideStatus::name).toList();
    if (names.contains(typed)) {
      return names.indexOf(typed);
    }
    int[] onDevice =
        IntStream.range(0, sides.size())
            .filter(
                i -> device.isPresent() && nodeOf(sides.get(i)).map(DevInfo::path).equals(device))
            .toArray();
    if (onDevice.length != 1) {
      throw new ErrnoException(EINVAL, Names.unknown("side", typed, names));
    }
    return onDevice[0];
  }
}
