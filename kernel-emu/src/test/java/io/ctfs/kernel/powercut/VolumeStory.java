package io.ctfs.kernel.powercut;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.machine.DevicePath;
import io.ctfs.kernel.machine.MinorPath;
import io.ctfs.kernel.storage.StateFolder;
import io.ctfs.kernel.volume.Crash;
import io.ctfs.kernel.volume.CrashModel;
import io.ctfs.kernel.volume.Handle;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.NameChange;
import io.ctfs.kernel.volume.Volume;
import io.ctfs.kernel.volume.VolumeLimits;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** Three runs of a volume in the state folder, with each moment at which the host could crash. */
final class VolumeStory {
  private static final String ABSENT = "absent";

  /**
   * The host's disk just before a step.
   *
   * @param possible for each name, what was last synced, and what has been asked for since
   */
  record Moment(String step, DiskState disk, Map<String, Set<String>> possible) {}

  private final SimulatedDisk disk;
  private final List<Moment> moments = new ArrayList<>();
  private final Map<String, Set<String>> possible = new TreeMap<>();
  private StateFolder storage;
  private Volume volume;

  private VolumeStory(SimulatedDisk disk) {
    this.disk = disk;
  }

  static List<Moment> playOn(SimulatedDisk disk) throws Exception {
    var story = new VolumeStory(disk);
    disk.observe(
        (step, before) -> story.moments.add(new Moment(step, before, Map.copyOf(story.possible))));
    story.play();
    return story.moments;
  }

  /** Opens what a crash has left, and checks it. */
  static void check(SimulatedDisk remains, Moment moment) throws Exception {
    var next = new VolumeStory(remains);
    try {
      next.boot();
      for (Map.Entry<String, Set<String>> name : moment.possible().entrySet()) {
        assertThat(next.describe(name.getKey())).as(name.getKey()).isIn(name.getValue());
      }
    } finally {
      next.storage.close();
    }
  }

  private void play() throws Exception {
    boot();
    ask("a", "", "1");
    Handle a = create("a");
    write(a, "1");
    volume.sync(a);
    syncNames();
    done("a", "1");

    Handle draft = create("draft");
    write(draft, "2");
    volume.sync(draft);
    ask("a", "2");
    volume.change(new NameChange.Rename(volume.root(), "draft", volume.root(), "a", true));
    volume.close(a);
    syncNames();
    done("a", "2");

    // The volume's own power cut must not be undone by the host's.
    ask("a", "3");
    write(draft, "3");
    volume.orderCrash(Crash.keepingNone(CrashModel.POSIX)).run();
    done("a", "2");

    ask("b", "", "4");
    Handle b = create("b");
    syncNames();
    write(b, "4");
    // A kill: the next run finds a file that only the host's cache has.
    storage.close();
    boot();
    b = volume.open(volume.lookup(volume.root(), "b").inode(), OpenMode.READ_WRITE);
    volume.sync(b);
    done("b", "4");

    ask("b", "4 private");
    volume.changeOwnership(b.inode(), old -> Ownership.root(0600));
    volume.sync(b);
    done("b", "4 private");
    volume.close(b);
    ask("b", ABSENT);
    volume.change(new NameChange.Remove(volume.root(), "b", false));
    syncNames();
    done("b", ABSENT);

    ask("c", "", "5");
    write(create("c"), "5");
    volume.close();
    done("c", "5");
    storage.close();

    boot();
    ask("c", "");
    Handle c = volume.open(volume.lookup(volume.root(), "c").inode(), OpenMode.WRITE);
    volume.truncate(c, 0);
    volume.orderSync().run();
    done("c", "");
    ask("c", "6");
    volume.write(c, UTF_8.encode("6"), 0, true);
    done("c", "6");
    storage.close();
  }

  private void boot() throws SetupException, IOException {
    storage = StateFolder.open(Lab.stateFolder(disk));
    volume =
        new Volume(
            storage.openVolume(new MinorPath(new DevicePath(Lab.LONE), "a"), "first"),
            VolumeLimits.of(1 << 20, false),
            Ownership.root(0755),
            new Volume.Mounter(0, 0),
            () -> Instant.EPOCH,
            (folders, open) -> {});
  }

  private Handle create(String name) throws ErrnoException {
    var change =
        new NameChange.Make(volume.root(), name, Inode.Kind.FILE, Ownership.root(0644), "");
    return volume.open(volume.change(change).inode(), OpenMode.READ_WRITE);
  }

  private void write(Handle file, String text) throws ErrnoException {
    volume.write(file, UTF_8.encode(text), 0, false);
  }

  private void syncNames() throws ErrnoException {
    volume.sync(volume.open(volume.root(), OpenMode.READ));
  }

  private String describe(String name) throws ErrnoException {
    Inode inode = volume.resolve("/volume", name, false).inode();
    if (inode == null) {
      return ABSENT;
    }
    ByteBuffer bytes = ByteBuffer.allocate(16);
    volume.read(volume.open(inode, OpenMode.READ), bytes, 0);
    return UTF_8.decode(bytes.flip())
        + (volume.stat(inode).ownership().mode() == 0600 ? " private" : "");
  }

  private void ask(String name, String... values) {
    Set<String> all = new HashSet<>(possible.getOrDefault(name, Set.of(ABSENT)));
    all.addAll(List.of(values));
    possible.put(name, all);
  }

  private void done(String name, String value) {
    possible.put(name, Set.of(value));
    disk.step("the report that " + name + " is " + value, state -> {});
  }
}
