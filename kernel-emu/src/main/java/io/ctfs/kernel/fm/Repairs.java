package io.ctfs.kernel.fm;

import static io.ctfs.kernel.base.Errno.EBUSY;
import static io.ctfs.kernel.base.Errno.EINVAL;
import static io.ctfs.kernel.base.Errno.ENODEV;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.fm.FaultManager.Remedy;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.retire.DeviceChanges;
import io.ctfs.kernel.text.TextRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** Takes a case from the repair of a suspect, through its unretire, to the case's end. */
final class Repairs {
  private final Cases cases;
  private final RetireAgent agent;
  private final DiskDiagnosis diagnosis;
  private final DeviceTree tree;
  private final DeviceChanges changes;
  private final Journal journal;

  Repairs(Cases cases, RetireAgent agent, DiskDiagnosis diagnosis, FaultManager.Services services) {
    this.cases = cases;
    this.agent = agent;
    this.diagnosis = diagnosis;
    this.tree = services.tree();
    this.changes = services.changes();
    this.journal = services.journal();
  }

  /**
   * Finishes what an earlier run began on a case. Returns whether a suspect has been replaced
   * since.
   */
  boolean resume(FaultCase open) {
    settle(open, open.unreleasedPaths());
    List<DevicePath> replaced =
        open.suspects().stream().filter(this::isReplaced).map(FaultCase.Suspect::path).toList();
    replaced.forEach(path -> clear(Remedy.REPLACED, Optional.of(path), Optional.of(open.uuid())));
    return !replaced.isEmpty();
  }

  private boolean isReplaced(FaultCase.Suspect suspect) {
    return suspect.status() == FaultCase.Status.FAULTY
        && tree.find(suspect.path())
            .filter(node -> !node.devid().equals(suspect.devid()))
            .isPresent();
  }

  Completion clear(Remedy remedy, Optional<DevicePath> path, Optional<String> uuid) {
    Predicate<DevicePath> which = suspect -> path.map(suspect::equals).orElse(true);
    return cases.inTurn(
        () -> {
          List<FaultCase> concerned =
              cases.all().stream()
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
              .amend(concerned::contains, c -> c.with(which, remedy.status))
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
    if (changes.isStored(path)) {
      release(path);
      return Completion.succeeded();
    }
    Optional<DevicePath> cover = changes.coverOf(path);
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
    cases.post(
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
      if (cases.holdFaulty(path)) {
        journal.announce(path.text(), path + " is still faulty in another case");
      } else {
        unretires.add(release(path));
      }
    }
    if (updated.faultyPaths().isEmpty()) {
      Completion.all(unretires)
          .then(() -> cases.inTurn(() -> cases.remove(updated.uuid())))
          .thenRun(() -> cases.post("list.resolved", "FMD-8000-6U", updated, new TextRecord()));
    } else if (!paths.isEmpty()) {
      Completion.all(unretires).then(() -> cases.inTurn(() -> markReleased(updated.uuid(), paths)));
    }
  }

  private Completion markReleased(String uuid, List<DevicePath> paths) {
    return cases.amend(c -> c.uuid().equals(uuid), c -> c.withReleased(paths));
  }

  private Completion release(DevicePath path) {
    journal.announce(path.text(), path + " is repaired");
    diagnosis.reset(path);
    return agent.repaired(path);
  }

  Completion insert(DevInfo node, Optional<String> devid) {
    DevicePath path = node.path();
    boolean replacement = devid.filter(id -> !id.equals(node.devid())).isPresent();
    return changes
        .insert(node, devid.orElse(node.devid()))
        .then(
            () -> {
              if (replacement) {
                diagnosis.reset(path);
              }
              boolean faulty = changes.isStored(path) || cases.holdFaulty(path);
              return replacement && faulty
                  ? clear(Remedy.REPLACED, Optional.of(path), Optional.empty())
                      .then(() -> changes.settled(path))
                  : Completion.succeeded();
            });
  }
}
