package io.ctfs.kernel.fm;

import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENODEV;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/** Opens a case for each diagnosis, and lists the cases. {@link Repairs} ends them. */
public final class FaultManager {
  private static final Pattern NAME = Pattern.compile("(?=.{1,200}$)[a-z]+(\\.[A-Za-z0-9_-]+)+");

  /** The ways in which an administrator clears a fault. */
  public enum Remedy {
    REPAIR(FaultCase.Status.REPAIRED),
    /** Refused while the device that was diagnosed is still there. */
    REPLACED(FaultCase.Status.REPLACED),
    ACQUIT(FaultCase.Status.ACQUITTED);

    final FaultCase.Status status;

    Remedy(FaultCase.Status status) {
      this.status = status;
    }
  }

  /** The parts of the kernel that it works with. */
  public record Services(
      DeviceTree tree,
      DeviceChanges changes,
      FmLogs logs,
      Storage storage,
      Scheduler scheduler,
      Supplier<UUID> uuids,
      Journal journal) {}

  private final Services services;
  private final DeviceTree tree;
  private final RetireAgent agent;
  private final DiskDiagnosis diagnosis;
  private final Cases cases;
  private final Repairs repairs;

  public FaultManager(Services services, RetirePolicy policy) throws SetupException {
    this.services = services;
    this.tree = services.tree();
    this.diagnosis = new DiskDiagnosis(policy.errorLimit());
    this.agent = new RetireAgent(policy, services.changes(), services.journal());
    this.cases =
        new Cases(services.storage(), services.logs(), services.scheduler(), services.journal());
    this.repairs = new Repairs(cases, agent, diagnosis, services);
  }

  /**
   * Takes up the cases of earlier runs: it finishes repairs, notices replacements, and tries again
   * to retire what is faulty and still in service.
   */
  public void resume(boolean retireAgain) {
    for (FaultCase open : cases.all()) {
      boolean replaced = repairs.resume(open);
      if (!replaced && retireAgain && open.faultyPaths().stream().anyMatch(this::isInService)) {
        agent.suspected(open);
      }
    }
  }

  private boolean isInService(DevicePath path) {
    return tree.find(path).filter(DevInfo::isInService).isPresent();
  }

  /**
   * Refuses a class that is malformed or of another kind, and a device that is not in the machine.
   */
  public void requireValid(String eventClass, List<String> kinds, Collection<DevicePath> paths)
      throws ErrnoException {
    if (!NAME.matcher(eventClass).matches()
        || kinds.stream().noneMatch(kind -> eventClass.startsWith(kind + "."))) {
      throw new ErrnoException(
          EINVAL,
          "'"
              + eventClass
              + "' is not a class of the form "
              + kinds.get(0)
              + ".io.NAME"
              + KnownClasses.suggestionFor(eventClass).orElse(""));
    }
    for (DevicePath path : paths) {
      if (path.isRoot() || tree.find(path).isEmpty()) {
        throw new ErrnoException(ENODEV, "there is no device " + path);
      }
    }
  }

  /** Logs a warning if a class that somebody has typed looks like a slip. */
  public void warnOfSlip(String eventClass, DevicePath path) {
    KnownClasses.warningAbout(eventClass)
        .ifPresent(warning -> services.journal().announce(path.text(), "warning: " + warning));
  }

  /** Logs an error, and diagnoses it. It has succeeded when any case that it led to is on disk. */
  public Completion ereport(String ereportClass, DevicePath path, TextRecord payload) {
    long number = log(ereportClass, path, payload);
    DevInfo node = tree.find(path).orElseThrow();
    return diagnosis
        .consider(ereportClass, node, payload, number, services.scheduler().uptime())
        .map(finding -> suspect(finding.faultClass(), List.of(path), finding.ereports()))
        .orElse(Completion.succeeded());
  }

  /** Logs an error, and returns its number. */
  long log(String ereportClass, DevicePath path, TextRecord payload) {
    long number =
        services
            .logs()
            .post(
                FmLogs.Log.ERROR_LOG,
                ereportClass,
                new TextRecord().put("path", path.text()).put("payload", payload.asLine().strip()));
    services.journal().announce(path.text(), ereportClass + " on " + path);
    return number;
  }

  /** Takes a diagnosis from outside. */
  public Completion fault(String faultClass, List<DevicePath> suspects) {
    return suspect(faultClass, suspects, List.of());
  }

  /** A fault that is known already opens no second case, but its retire is tried again. */
  private Completion suspect(String faultClass, List<DevicePath> paths, List<Long> ereports) {
    return cases.inTurn(
        () -> {
          Optional<FaultCase> known =
              cases.all().stream()
                  .filter(
                      c ->
                          c.faultClass().equals(faultClass)
                              && Set.copyOf(c.faultyPaths()).equals(Set.copyOf(paths)))
                  .findFirst();
          if (known.isEmpty()) {
            return open(faultClass, paths, ereports);
          }
          if (paths.stream()
              .anyMatch(path -> !services.changes().coverOf(path).equals(Optional.of(path)))) {
            agent.suspected(known.get());
          }
          return Completion.succeeded();
        });
  }

  private Completion open(String faultClass, List<DevicePath> paths, List<Long> ereports)
      throws ErrnoException {
    cases.requireRoom(faultClass, paths);
    var opened =
        new FaultCase(
            services.uuids().get().toString(),
            services.scheduler().now(),
            faultClass,
            ereports.isEmpty(),
            paths.stream().map(this::asSuspect).toList());
    return cases.add(opened).thenRun(() -> diagnosed(opened, ereports));
  }

  private FaultCase.Suspect asSuspect(DevicePath path) {
    return new FaultCase.Suspect(
        path,
        tree.find(path).orElseThrow().devid(),
        FaultCase.Status.FAULTY,
        /* released= */ false);
  }

  private void diagnosed(FaultCase opened, List<Long> ereports) {
    cases.post(
        "list.suspect",
        FaultCode.of(opened.faultClass()).code(),
        opened,
        new TextRecord().putWords("ereports", ereports));
    List<String> paths = opened.paths().stream().map(DevicePath::text).toList();
    services
        .journal()
        .announce(
            paths.get(0), opened.faultClass() + " is diagnosed on " + String.join(" or ", paths));
    agent.suspected(opened);
  }

  /**
   * Clears a device in all its cases, or a whole case, or a device in one case. It has succeeded
   * when that is on disk; the unretire follows.
   */
  public Completion clear(Remedy remedy, Optional<DevicePath> path, Optional<String> uuid) {
    return repairs.clear(remedy, path, uuid);
  }

  /** Puts a device in. One with a new identity is a replacement, which repairs its slot. */
  public Completion insert(DevInfo node, Optional<String> devid) {
    return repairs.insert(node, devid);
  }

  /** One record for each suspect of each case that has a faulty one, oldest first. */
  public List<TextRecord> faulty() {
    List<TextRecord> records = new ArrayList<>();
    for (FaultCase open : cases.all()) {
      FaultCode code = FaultCode.of(open.faultClass());
      for (FaultCase.Suspect suspect :
          open.faultyPaths().isEmpty() ? List.<FaultCase.Suspect>of() : open.suspects()) {
        records.add(
            open.describe(suspect)
                .put("certainty", 100 / open.suspects().size())
                .put("asru", asruState(suspect.path()))
                .put("code", code.code())
                .put("severity", code.severity())
                .put("description", code.description()));
      }
    }
    return records;
  }

  private String asruState(DevicePath path) {
    Optional<DevInfo> node = tree.find(path).filter(found -> !found.is(DeviceFlag.REMOVED));
    if (node.isEmpty()) {
      return "absent";
    }
    return !isInService(path)
        ? "unusable"
        : node.get().state() == DeviceState.DEGRADED ? "degraded" : "ok";
  }

  /** What {@code fmadm config} lists. */
  public static List<TextRecord> modules() {
    return List.of(
        module("disk-diagnosis", "1.0", "Disk Diagnosis Engine"),
        module("io-retire", "2.0", "I/O Retire Agent"));
  }

  private static TextRecord module(String name, String version, String description) {
    return new TextRecord()
        .put("module", name)
        .put("version", version)
        .put("status", "active")
        .put("description", description);
  }
}
