package io.ctfs.kernel.retire;

import io.ctfs.kernel.base.Completion;
import io.ctfs.kernel.base.Journal;
import io.ctfs.kernel.base.Scheduler;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.devinfo.DevInfo;
import io.ctfs.kernel.devinfo.DeviceTree;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.storage.Durable;
import io.ctfs.kernel.storage.StateFile;
import io.ctfs.kernel.storage.Storage;
import io.ctfs.kernel.text.TextRecord;
import java.util.List;
import java.util.stream.Stream;

/** The identities that {@code insert} gave to devices, kept in {@code devids}. */
public final class Devids {
  /** It holds for as long as the machine file still says {@code configured}. */
  private record Replacement(DevicePath path, String configured, String devid) {}

  private final Durable<List<Replacement>> replacements;
  private final DiskImages images;

  /** Loads them, and gives each node its identity and the images that go with that. */
  public Devids(Storage storage, DeviceTree tree, Scheduler scheduler, Journal journal)
      throws SetupException {
    var file =
        new StateFile(storage, "devids")
            .withoutWhich(
                "each disk that was replaced is back with its old data, and the new disk's image is kept aside");
    List<Replacement> loaded =
        file.load(
            record ->
                new Replacement(
                    DevicePath.parse(record.get("path")),
                    record.get("configured"),
                    record.get("devid")));
    for (Replacement replacement : loaded) {
      tree.find(replacement.path())
          .filter(node -> node.spec().devid().equals(replacement.configured()))
          .ifPresent(node -> node.identifyAs(replacement.devid()));
    }
    this.replacements =
        new Durable<>(file, loaded, list -> list.stream().map(Devids::encode).toList(), scheduler);
    this.images = new DiskImages(storage, scheduler, journal);
    images.assignAtBoot(tree.minors());
  }

  private static TextRecord encode(Replacement replacement) {
    return new TextRecord()
        .put("path", replacement.path().text())
        .put("configured", replacement.configured())
        .put("devid", replacement.devid());
  }

  /** The devid is stored first: from then on the disk is the new one, whatever happens. */
  Completion assign(DevInfo node, String devid) {
    return store(node, devid).then(() -> images.bringUpToDate(node));
  }

  private Completion store(DevInfo node, String devid) {
    if (devid.equals(node.devid())) {
      return Completion.succeeded();
    }
    var replacement = new Replacement(node.path(), node.spec().devid(), devid);
    return replacements
        .update(
            old ->
                Stream.concat(
                        old.stream().filter(other -> !other.path().equals(node.path())),
                        Stream.of(replacement))
                    .toList())
        .thenRun(
            () -> {
              node.identifyAs(devid);
              images.devidChanged(node);
            });
  }
}
