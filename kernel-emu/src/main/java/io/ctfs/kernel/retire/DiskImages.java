package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.Minor;
import io.ctfs.kernel.machine.BackingSpec;
import io.ctfs.kernel.storage.Storage;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * Gives each device the images that go with its devid, so that a new disk is blank. It follows the
 * devid that is on record, and each start-up does so too: that finishes what a crash has cut short.
 */
final class DiskImages {
  private record Assigned(Minor minor, long size, Optional<String> oldImage) {}

  private final Storage storage;
  private final Scheduler scheduler;
  private final Journal journal;

  /** The nodes that have a new devid, and may still have an old image. */
  private final Set<DevInfo> outdated = new HashSet<>();

  DiskImages(Storage storage, Scheduler scheduler, Journal journal) {
    this.storage = storage;
    this.scheduler = scheduler;
    this.journal = journal;
  }

  void assignAtBoot(List<Minor> minors) throws SetupException {
    for (Minor minor : minors) {
      try {
        assign(minor, minor.node().devid()).ifPresent(this::apply);
      } catch (IOException e) {
        throw new SetupException(minor.spec().origin() + ": " + failure(minor), e);
      }
    }
  }

  void devidChanged(DevInfo node) {
    outdated.add(node);
    for (Minor minor : node.minors().values()) {
      if (minor.spec().backing() instanceof BackingSpec.HostFile file) {
        announce(minor, "is not blank: ctfs never wipes its backing, " + file.path());
      }
    }
  }

  /** Must succeed before this subtree is put in. A failure is tried again by the next call. */
  Completion bringUpToDate(DevInfo top) {
    return Completion.all(
        top.subtree().stream().filter(outdated::contains).map(this::replaceImages).toList());
  }

  private Completion replaceImages(DevInfo node) {
    String devid = node.devid();
    List<Minor> minors = List.copyOf(node.minors().values());
    List<Assigned> assigned = new ArrayList<>();
    Completion done =
        scheduler.offload(
            () -> {
              for (Minor minor : minors) {
                try {
                  assign(minor, devid).ifPresent(assigned::add);
                } catch (IOException e) {
                  throw IoErrors.refusal(failure(minor), e);
                }
              }
            });
    done.whenDone(failure -> assigned.forEach(this::apply));
    return done.thenRun(() -> outdated.remove(node));
  }

  private Optional<Assigned> assign(Minor minor, String devid) throws IOException {
    if (!(minor.spec().backing() instanceof BackingSpec.Image image)) {
      return Optional.empty();
    }
    if (minor.spec().volume().isPresent()) {
      // At boot it has none yet, and then loads those of this disk.
      Optional<Minor.Contents> contents = minor.contents();
      return Optional.of(
          new Assigned(
              minor,
              image.size(),
              contents.isEmpty() ? Optional.empty() : contents.get().assignTo(devid)));
    }
    Optional<String> oldImage = storage.assignImage(image, devid);
    return Optional.of(new Assigned(minor, storage.sizeOf(image), oldImage));
  }

  private void apply(Assigned assigned) {
    Minor minor = assigned.minor();
    minor.setSize(assigned.size());
    String kept = minor.spec().volume().isPresent() ? "files are kept in " : "image is kept as ";
    assigned
        .oldImage()
        .ifPresent(file -> announce(minor, "is on another disk; the old " + kept + file));
  }

  private void announce(Minor minor, String news) {
    journal.announce(minor.node().path().text(), minor.path() + " " + news);
  }

  private static String failure(Minor minor) {
    return "cannot give " + minor.path() + " the image of its disk";
  }
}
