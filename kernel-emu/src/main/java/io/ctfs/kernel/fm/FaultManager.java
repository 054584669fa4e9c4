package io.ctfs.kernel.fm;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENODEV;
import static io.ctfs.kernel.base.Errno.ENOTSUP;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.text.TextRecord;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Keeps a case for each diagnosed fault until it is repaired, and acts as the retire agent. */
public final class FaultManager {
  private static final Pattern FAULT_CLASS =
      Pattern.compile("(?=.{1,200}$)(fault|defect)(\\.[A-Za-z0-9_-]+)+");
  private static final String IO_FAULTS = "fault.io.";

  /** One diagnosis. Its suspects are those that have not been repaired yet. */
  private record Case(String uuid, Instant time, String faultClass, Set<DevicePath> suspects) {}

  private final DeviceTree tree;
  private final DeviceChanges changes;
  private final Scheduler scheduler;
  private final Supplier<UUID> uuids;
  private final Journal journal;
  private final Map<String, Case> cases = new LinkedHashMap<>();

  public FaultManager(
      DeviceTree tree,
      DeviceChanges changes,
      Scheduler scheduler,
      Supplier<UUID> uuids,
      Journal journal) {
    this.tree = tree;
    this.changes = changes;
    this.scheduler = scheduler;
    this.uuids = uuids;
    this.journal = journal;
  }

  /** Refuses a fault whose class is malformed, or whose suspect is not in the machine. */
  public void requireValid(String faultClass, Set<DevicePath> suspects) throws ErrnoException {
    if (!FAULT_CLASS.matcher(faultClass).matches()) {
      throw new ErrnoException(
          EINVAL,
          "'" + faultClass + "' is not a fault class, such as fault.io.disk.predictive-failure");
    }
    for (DevicePath path : suspects) {
      if (path.isRoot() || tree.find(path).isEmpty()) {
        throw new ErrnoException(ENODEV, "there is no device " + path);
      }
    }
  }

  /**
   * Opens a case, or finds the one that is open for the same fault. An I/O fault that points at one
   * device starts its retire; with several suspects, a retire might hit a healthy one.
   */
  public void fault(String faultClass, Set<DevicePath> suspects) {
    if (cases.values().stream()
        .noneMatch(c -> c.faultClass().equals(faultClass) && c.suspects().equals(suspects))) {
      var opened =
          new Case(
              uuids.get().toString(), scheduler.now(), faultClass, new LinkedHashSet<>(suspects));
      cases.put(opened.uuid(), opened);
    }
    journal.announce(
        faultClass
            + " is diagnosed on "
            + suspects.stream().map(DevicePath::text).collect(Collectors.joining(" or ")));
    if (!faultClass.startsWith(IO_FAULTS)) {
      journal.announce("nothing is retired: the class does not start with " + IO_FAULTS);
    } else if (suspects.size() > 1) {
      journal.announce("nothing is retired: the fault does not point at one device");
    } else {
      changes
          .retire(suspects.iterator().next())
          .whenDone(
              failure -> {
                if (failure != null && failure.errno() == ENOTSUP) {
                  journal.announce("nothing is retired: " + failure.why());
                }
              });
    }
  }

  /** Records that a device is repaired, whatever cases it is in, and unretires it. */
  public void repair(DevicePath path) throws ErrnoException {
    if (!isFaulty(path) && !changes.isStored(path)) {
      throw tree.find(path).isEmpty()
          ? new ErrnoException(ENODEV, "there is no device " + path)
          : new ErrnoException(EINVAL, path + " is not known to be faulty");
    }
    cases.values().removeIf(c -> c.suspects().remove(path) && c.suspects().isEmpty());
    repaired(path);
  }

  /** Closes one case, and unretires each suspect that no other case holds faulty. */
  public void repairCase(String uuid) throws ErrnoException {
    Case closed = cases.remove(uuid.toLowerCase(Locale.ROOT));
    if (closed == null) {
      throw new ErrnoException(
          EINVAL, "'" + uuid + "' is neither a device path nor the UUID of an open case");
    }
    for (DevicePath path : closed.suspects()) {
      if (isFaulty(path)) {
        journal.announce(path + " is still faulty in another case");
      } else {
        repaired(path);
      }
    }
  }

  private void repaired(DevicePath path) {
    journal.announce(path + " is repaired");
    changes.repair(path);
  }

  private boolean isFaulty(DevicePath path) {
    return cases.values().stream().anyMatch(c -> c.suspects().contains(path));
  }

  /** One record for each suspect of each open case, oldest first. */
  public List<TextRecord> faulty() {
    List<TextRecord> records = new ArrayList<>();
    for (Case open : cases.values()) {
      for (DevicePath path : open.suspects()) {
        records.add(
            new TextRecord()
                .put("uuid", open.uuid())
                .put("time", open.time().toString())
                .put("class", open.faultClass())
                .put("path", path.text()));
      }
    }
    return records;
  }
}
