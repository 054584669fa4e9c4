package io.ctfs.kernel.fm;

import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENODEV;
import static io.ctfs.kernel.base.Errno.ENOSPC;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceFlag;
import io.ctfs.kernel.devinfo.DeviceState;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.RetirePolicy;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.storage.Durable;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Keeps the cases, from a diagnosis to the end of its repair. They are in {@code cases}. */
public final class FaultManager {
  private static final Pattern NAME = Pattern.compile("(?=.{1,200}$)[a-z]+(\\.[A-Za-z0-9_-]+)+");

  private static final int MOST_SUSPECTS = 50_000;

  /** The ways in which an administrator clears a fault. */
  public enum Remedy {
    REPAIR(FaultCase.Status.REPAIRED),
    /** Refused while the device that was diagnosed is still there. */
    REPLACED(FaultCase.Status.REPLACED),
    ACQUIT(FaultCase.Status.ACQUITTED);

    private final FaultCase.Status status;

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
  private final DiskDiagnosis diagnosis = new DiskDiagnosis();
  private final Durable<List<FaultCase>> cases;

  /** The last change to the cases that was asked for. They are made one at a time. */
  private Completion lastChange = Completion.succeeded();

  public FaultManager(Services services, RetirePolicy policy) throws SetupException {
    this.services = services;
    this.tree = services.tree();
    this.agent = new RetireAgent(policy, services.changes(), services.journal());
    var file = new StateFile(services.storage(), "cases");
    Map<String, FaultCase> loaded = new LinkedHashMap<>();
    file.load(FaultCase::decode).forEach(part -> loaded.merge(part.uuid(), part, FaultCase::plus));
    this.cases =
        new Durable<>(
            file,
            List.copyOf(loaded.values()),
            all -> all.stream().flatMap(c -> c.suspects().stream().map(c::encode)).toList(),
            services.scheduler());
  }

  /**
   * Takes up the cases of earlier runs: it finishes repairs, notices replacements, and tries again
   * to retire what is faulty and still in service.
   */
  public void resume(boolean retireAgain) {
    for (FaultCase open : cases.get()) {
      settle(open, open.unreleasedPaths());
      List<DevicePath> replaced =
          open.suspects().stream().filter(this::isReplaced).map(FaultCase.Suspect::path).toList();
      if (!replaced.isEmpty()) {
        replaced.forEach(
            path -> clear(Remedy.REPLACED, Optional.of(path), Optional.of(open.uuid())));
      } else if (retireAgain && open.faultyPaths().stream().anyMatch(this::isInService)) {
        agent.suspected(open);
      }
    }
  }

  private boolean isReplaced(FaultCase.Suspect suspect) {
    return suspect.status() == FaultCase.Status.FAULTY
        && tree.find(suspect.path())
            .filter(node -> !node.devid().equals(suspect.devid()))
            .isPresent();
  }

  private boolean isInService(DevicePath path) {
    return tree.find(path)
        .filter(node -> node.isAttached() && !node.is(DeviceFlag.RETIRED))
        .isPresent();
  }

  /**
   * Refuses a class that is malformed or of another kind, and a device that is not in the machine.
   */
  public void requireValid(String eventClass, List<String> kinds, Collection<DevicePath> paths)
      throws ErrnoException {
    if (!NAME.matcher(eventClass).matches()
        || kinds.stream().noneMatch(kind -> eventClass.startsWith(kind + "."))) {
      throw new ErrnoException(
          EINVAL, "'" + eventClass + "' is not a class of the form " + kinds.get(0) + ".io.NAME");
    }
    for (DevicePath path : paths) {
      if (path.isRoot() || tree.find(path).isEmpty()) {
        throw new ErrnoException(ENODEV, "there is no device " + path);
      }
    }
  }

  /** Logs an error, and diagnoses it. It has succeeded when any case that it led to is on disk. */
  public Completion ereport(String ereportClass, DevicePath path, TextRecord payload) {
    long number =
        services
            .logs()
            .post(
                FmLogs.Log.ERROR_LOG,
                ereportClass,
                new TextRecord().put("path", path.text()).put("payload", payload.asLine().strip()));
    services.journal().announce(path.text(), ereportClass + " on " + path);
    return diagnosis
        .consider(ereportClass, path, payload, number, services.scheduler().uptime())
        .map(finding -> suspect(finding.faultClass(), List.of(path), finding.ereports()))
        .orElse(Completion.succeeded());
  }

  /** Takes a diagnosis from outside. */
  public Completion fault(String faultClass, List<DevicePath> suspects) {
    return suspect(faultClass, suspects, List.of());
  }

  /** A fault that is known already opens no second case, but its retire is tried again. */
  private Completion suspect(String faultClass, List<DevicePath> paths, List<Long> ereports) {
    return inTurn(
        () -> {
          Optional<FaultCase> known =
              cases.get().stream()
                  .filter(
                      c ->
                          c.faultClass().equals(faultClass)
                              && Set.copyOf(c.faultyPaths()).equals(Set.copyOf(paths)))
                  .findFirst();
          if (known.isPresent()) {
            return Completion.succeeded()
                .thenRun(
                    () -> {
                      if (paths.stream()
                          .anyMatch(
                              path ->
                                  !services.changes().coverOf(path).equals(Optional.of(path)))) {
                        agent.suspected(known.get());
                      }
                    });
          }
          requireRoom(faultClass, paths);
          List<FaultCase.Suspect> suspects =
              paths.stream()
                  .map(
                      path ->
                          new FaultCase.Suspect(
                              path,
                              tree.find(path).orElseThrow().devid(),
                              FaultCase.Status.FAULTY,
                              /* released= */ false))
                  .toList();
          var opened =
              new FaultCase(
                  services.uuids().get().toString(),
                  services.scheduler().now(),
                  faultClass,
                  ereports.isEmpty(),
                  suspects);
          return cases
              .update(old -> Stream.concat(old.stream(), Stream.of(opened)).toList())
              .thenRun(
                  () -> {
                    post(
                        "list.suspect",
                        FaultCode.of(faultClass).code(),
                        opened,
                        new TextRecord().putWords("ereports", ereports));
                    services
                        .journal()
                        .announce(
                            paths.get(0).text(),
                            faultClass
                                + " is diagnosed on "
                                + paths.stream()
                                    .map(DevicePath::text)
                                    .collect(Collectors.joining(" or ")));
                    agent.suspected(opened);
                  });
        });
  }

  /** The refusal is announced, since a diagnosis from I/O errors has no caller to hear it. */
  private void requireRoom(String faultClass, List<DevicePath> paths) throws ErrnoException {
    if (cases.get().stream().mapToInt(c -> c.suspects().size()).sum() + paths.size()
        > MOST_SUSPECTS) {
      String why =
          "no case is opened for %s: the cases hold at most %d suspects; repair some"
              .formatted(faultClass, MOST_SUSPECTS);
      services.journal().announce(paths.get(0).text(), why);
      throw new ErrnoException(ENOSPC, why);
    }
  }

  /**
   * Clears a device in all its cases, or a whole case, or a device in one case. It has succeeded
   * when that is on disk; the unretire follows.
   */
  public Completion clear(Remedy remedy, Optional<DevicePath> path, Optional<String> uuid) {
    Predicate<DevicePath> which = suspect -> path.map(suspect::equals).orElse(true);
    return inTurn(
        () -> {
          List<FaultCase> concerned =
              cases.get().stream()
                  .filter(
                      c ->
                          uuid.map(c.uuid()::equalsIgnoreCase).orElse(true)
                              && c.faultyPaths().stream().anyMatch(which))
                  .toList();
          if (concerned.isEmpty()) {
            return clearWithoutCase(
                path.filter(ignored -> uuid.isEmpty())
                    .orElseThrow(() -> notFaulty(uuid.orElse(""))));
          }
          if (remedy == Remedy.REPLACED
              && concerned.stream()
                  .flatMap(c -> c.suspects().stream())
                  .noneMatch(s -> which.test(s.path()) && isReplaced(s))) {
            throw new ErrnoException(EBUSY, "specified resource has not been replaced");
          }
          return cases
              .update(
                  old ->
                      old.stream()
                          .map(c -> concerned.contains(c) ? c.with(which, remedy.status) : c)
                          .toList())
              .thenRun(
                  () ->
                      concerned.forEach(
                          before ->
                              cleared(
                                  before.with(which, remedy.status),
                                  before.faultyPaths().stream().filter(which).toList())));
        });
  }

  /**
   * A device that was retired through its ctl file has no case, and can be repaired all the same.
   */
  private Completion clearWithoutCase(DevicePath path) throws ErrnoException {
    if (services.changes().isStored(path)) {
      release(path);
      return Completion.succeeded();
    }
    Optional<DevicePath> cover = services.changes().coverOf(path);
    if (cover.isPresent()) {
      throw new ErrnoException(
          EINVAL, path + " is retired as a part of " + cover.get() + "; repair that");
    }
    throw tree.find(path).isEmpty()
        ? new ErrnoException(ENODEV, "there is no device " + path)
        : notFaulty(path.text());
  }

  private static ErrnoException notFaulty(String subject) {
    return new ErrnoException(EINVAL, "specified resource is not known to be faulty: " + subject);
  }

  private void cleared(FaultCase updated, List<DevicePath> paths) {
    boolean whole = updated.faultyPaths().isEmpty();
    post(
        whole ? "list.repaired" : "list.updated",
        whole ? "FMD-8000-4M" : "FMD-8000-58",
        updated,
        new TextRecord());
    settle(updated, paths);
  }

  /**
   * Unretires what no case holds faulty any more, and then ends a case that has no suspect left.
   */
  private void settle(FaultCase updated, List<DevicePath> paths) {
    List<Completion> unretires = new ArrayList<>();
    for (DevicePath path : paths) {
      if (cases.get().stream().anyMatch(other -> other.faultyPaths().contains(path))) {
        services.journal().announce(path.text(), path + " is still faulty in another case");
      } else {
        unretires.add(release(path));
      }
    }
    if (updated.faultyPaths().isEmpty()) {
      Completion.all(unretires)
          .then(
              () ->
                  inTurn(
                      () ->
                          cases.update(
                              old ->
                                  old.stream()
                                      .filter(c -> !c.uuid().equals(updated.uuid()))
                                      .toList())))
          .thenRun(() -> post("list.resolved", "FMD-8000-6U", updated, new TextRecord()));
    } else if (!paths.isEmpty()) {
      Completion.all(unretires).then(() -> inTurn(() -> markReleased(updated.uuid(), paths)));
    }
  }

  private Completion markReleased(String uuid, List<DevicePath> paths) {
    return cases.update(
        old -> old.stream().map(c -> c.uuid().equals(uuid) ? c.withReleased(paths) : c).toList());
  }

  private Completion release(DevicePath path) {
    services.journal().announce(path.text(), path + " is repaired");
    diagnosis.reset(path);
    return agent.repaired(path);
  }

  /** Puts a device in. One with a new identity is a replacement, which repairs its slot. */
  public Completion insert(DevInfo node, Optional<String> devid) {
    DevicePath path = node.path();
    boolean replacement = devid.filter(id -> !id.equals(node.devid())).isPresent();
    return services
        .changes()
        .insert(node, devid.orElse(node.devid()))
        .then(
            () -> {
              boolean faulty =
                  services.changes().isStored(path)
                      || cases.get().stream().anyMatch(c -> c.faultyPaths().contains(path));
              return replacement && faulty
                  ? clear(Remedy.REPLACED, Optional.of(path), Optional.empty())
                      .then(() -> services.changes().settled(path))
                  : Completion.succeeded();
            });
  }

  private void post(String listClass, String code, FaultCase about, TextRecord more) {
    services
        .logs()
        .post(
            FmLogs.Log.FAULT_LOG,
            listClass,
            new TextRecord()
                .put("uuid", about.uuid())
                .put("code", code)
                .put("fault", about.faultClass())
                .putWords("paths", about.paths())
                .putAll(more));
  }

  private Completion inTurn(KernelLock.Call<Completion> change) {
    var turn = new Completion();
    lastChange.whenDone(ignored -> services.scheduler().next(turn::succeed));
    lastChange = turn.then(change);
    return lastChange;
  }

  /** One record for each suspect of each case that has a faulty one, oldest first. */
  public List<TextRecord> faulty() {
    List<TextRecord> records = new ArrayList<>();
    for (FaultCase open : cases.get()) {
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
