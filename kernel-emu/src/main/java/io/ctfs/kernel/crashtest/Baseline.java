package io.ctfs.kernel.crashtest;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.volume.Change;
import io.ctfs.kernel.volume.Handle;
import io.ctfs.kernel.volume.Stat;
import io.ctfs.kernel.volume.Step;
import io.ctfs.kernel.volume.Volume;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** What the setup has left, as far as the work touches it. So its size costs nothing. */
final class Baseline {
  /** By folder, the names that the work changes, with the inode that each had before. */
  private final Map<Long, SortedMap<String, Long>> names = new HashMap<>();

  private final SortedMap<Long, Stat> inodes = new TreeMap<>();
  private final List<Long> anchors = new ArrayList<>();
  private final Map<Integer, ByteBuffer> overwritten = new HashMap<>();

  /** It leaves the volume as the setup did. */
  Baseline(Volume volume, Recording recording) throws ErrnoException {
    volume.replay(List.of());
    Set<Long> touched = new HashSet<>();
    for (Event event : recording.events()) {
      if (event.step() instanceof Step.Names named) {
        Change.OfNames change = named.change();
        note(change.from(), change.inode());
        note(change.to(), change.replaced());
        touched.addAll(List.of(change.inode(), change.replaced()));
      } else if (event.step() instanceof Step.Data data) {
        touched.add(data.change().file());
      } else if (event.step() instanceof Step.Attributes changed) {
        touched.add(changed.inode());
      }
    }
    touched.addAll(names.keySet());
    for (long number : touched) {
      volume.find(number).ifPresent(stat -> inodes.put(number, stat));
    }
    findAnchors();
    readOverwritten(volume, recording);
  }

  private void note(Change.@Nullable Name name, long inode) {
    if (name != null) {
      names
          .computeIfAbsent(name.folder(), folder -> new TreeMap<>())
          .putIfAbsent(name.text(), inode);
    }
  }

  private void findAnchors() {
    Map<Long, Integer> changedLinks = new HashMap<>();
    names
        .values()
        .forEach(all -> all.values().forEach(inode -> changedLinks.merge(inode, 1, Integer::sum)));
    inodes.forEach(
        (number, stat) -> {
          if ((stat.inode().isFolder() ? 1 : stat.links()) > changedLinks.getOrDefault(number, 0)) {
            anchors.add(number);
          }
        });
  }

  private void readOverwritten(Volume volume, Recording recording) throws ErrnoException {
    for (int event = 0; event < recording.size(); event++) {
      Change.Write write = recording.get(event).write();
      Stat file = write == null ? null : inodes.get(write.file());
      if (write != null && file != null && write.offset() < file.size()) {
        var bytes =
            ByteBuffer.allocate((int) (Math.min(write.end(), file.size()) - write.offset()));
        Handle handle = volume.open(file.inode(), OpenMode.READ);
        volume.read(handle, bytes, write.offset());
        volume.close(handle);
        overwritten.put(event, bytes.flip());
      }
    }
  }

  /**
   * The touched inodes that have a name which the work leaves alone. All others hang from these.
   */
  List<Long> anchors() {
    return anchors;
  }

  Map<String, Long> namesIn(long folder) {
    return names.getOrDefault(folder, Collections.emptySortedMap());
  }

  boolean has(long inode) {
    return inodes.containsKey(inode);
  }

  long sizeOf(long file) {
    Stat stat = inodes.get(file);
    return stat == null ? 0 : stat.size();
  }

  /** What the setup had where this write goes, up to the end of the file. */
  ByteBuffer under(int write) {
    return overwritten.getOrDefault(write, ByteBuffer.allocate(0));
  }
}
