package io.ctfs.kernel.volume;

import static io.ctfs.kernel.base.Errno.EFBIG;
import static io.ctfs.kernel.base.Errno.EIO;
import static io.ctfs.kernel.base.Errno.ENAMETOOLONG;
import static io.ctfs.kernel.base.Errno.ENOSPC;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.kernel.base.Errno;
import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.storage.FileSet;
import io.ctfs.kernel.storage.FolderFileSet;
import io.ctfs.kernel.storage.HolePuncher;
import io.ctfs.kernel.storage.MemoryFileSet;
import io.ctfs.kernel.text.Percent;
import io.ctfs.kernel.volume.Act.Kind;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A volume's room, limits and records. */
class VolumeTest {
  private static final int MIB = 1 << 20;

  @TempDir Path top;
  private Volume.Mounter mounter = new Volume.Mounter(0, 0);
  private Instant now = Instant.ofEpochSecond(1000, 5);
  private FileSet files = new MemoryFileSet();
  private VolumeLimits limits = VolumeLimits.of(64 * MIB, false);
  private Volume volume;

  @BeforeEach
  void boot() throws IOException {
    volume =
        new Volume(files, limits, Ownership.root(0755), mounter, () -> now, (folders, open) -> {});
  }

  private void bootInFolder() throws IOException {
    files.close();
    files = new FolderFileSet(top.resolve("volume"), top, HolePuncher.NONE);
    boot();
  }

  private void act(Kind kind, String path) throws ErrnoException {
    new Act(kind, path, "", 0, 0, (byte) 0).on(volume);
  }

  private void rename(String from, String to) throws ErrnoException {
    new Act(Kind.RENAME, from, to, 0, 0, (byte) 0).on(volume);
  }

  private Handle create(String path) throws ErrnoException {
    act(Kind.CREATE, path);
    return volume.open(inode(path), OpenMode.READ_WRITE);
  }

  private Inode inode(String path) throws ErrnoException {
    return Act.place(volume, path).existing();
  }

  private int write(Handle file, long offset, String text) throws ErrnoException {
    return volume.write(file, ISO_8859_1.encode(text), offset, false);
  }

  private void cut() throws ErrnoException {
    volume.orderCrash(Crash.keepingNone(CrashModel.POSIX)).run();
  }

  private static void assertRefused(Errno errno, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(ErrnoException.class, e -> assertThat(e.errno()).isEqualTo(errno));
  }

  @Test
  void aFullVolumeTakesWhatFitsAndAnUnlinkedFileKeepsItsRoomUntilItIsClosed() throws Exception {
    limits = VolumeLimits.of(MIB, false);
    boot();
    Handle big = create("big");
    Handle other = create("other");

    assertThat(write(big, 0, "x".repeat(MIB + 100))).isEqualTo(MIB);
    assertThat(write(big, 5, "over")).isEqualTo(4);
    act(Kind.UNLINK, "big");
    assertRefused(ENOSPC, () -> write(other, 0, "y"));
    assertRefused(ENOSPC, () -> volume.allocate(other, 0, 1, true));

    volume.close(big);
    assertThat(volume.usage().freeBlocks()).isEqualTo(MIB / Volume.BLOCK);
  }

  @Test
  void aSparseFileTakesOnlyItsBlocksAlsoAfterAKill() throws Exception {
    bootInFolder();
    Handle file = create("sparse");
    act(Kind.FSYNC, ".");
    write(file, 1L << 40, "far");

    bootInFolder();
    Handle again = volume.open(inode("sparse"), OpenMode.READ_WRITE);
    assertThat(volume.stat(again.inode()).room()).isEqualTo(Volume.BLOCK);
    assertThat(volume.seek(again, 5, true)).isEqualTo(1L << 40);
    assertThat(volume.seek(again, 1L << 40, false)).isEqualTo((1L << 40) + 3);
    assertRefused(EFBIG, () -> write(again, 1L << 43, "x"));

    volume.truncate(again, 0);
    cut();
    assertThat(volume.stat(inode("sparse")).size()).isEqualTo((1L << 40) + 3);
  }

  @Test
  void overwrittenDataBeyondAFewMegabytesWaitsOnTheHostAndComesBack() throws Exception {
    bootInFolder();
    Handle file = create("table");
    String old = "0123456".repeat(3 * MIB);
    write(file, 0, old);
    volume.sync(file);
    act(Kind.FSYNC, ".");
    String megabyte = "x".repeat(MIB);
    for (int i = 0; i < 20; i++) {
      write(file, (long) i * MIB, megabyte);
    }
    assertThat(files.sizes().get(file.inode().number() + ".undo")).isEqualTo(12L * MIB);

    cut();
    assertThat(Act.snapshot(volume).get("./table").equals(old)).isTrue();
    assertThat(files.sizes()).hasSize(2);
    assertRefused(EIO, () -> write(file, 0, "late"));
  }

  @Test
  void tooManyPendingChangesAreRefusedUntilTheyAreSynced() throws Exception {
    limits = new VolumeLimits(100, 100, 3, MIB);
    boot();
    for (String name : List.of("a", "b", "c")) {
      act(Kind.CREATE, name);
    }
    assertThatThrownBy(() -> act(Kind.CREATE, "d"))
        .isInstanceOf(OwnRefusal.class)
        .hasMessageContaining("at most 3 changes that are not synced");
    act(Kind.FSYNC, ".");
    act(Kind.CREATE, "d");
    cut();
    assertThat(Act.snapshot(volume)).containsOnlyKeys(".", "./a", "./b", "./c");
  }

  @Test
  void theFilesOfWhoeverMountsItStayTheirsThoughTheirIdsChange() throws Exception {
    act(Kind.CREATE, "mine");
    volume.changeOwnership(create("other").inode(), old -> new Ownership(7, 8, 0600));
    volume.close();
    mounter = new Volume.Mounter(1000, 100);
    boot();
    assertThat(volume.stat(inode("mine")).ownership()).isEqualTo(new Ownership(1000, 100, 0700));
    assertThat(volume.stat(inode("other")).ownership()).isEqualTo(new Ownership(7, 8, 0600));
  }

  @Test
  void aReplayHasTheRecordedAttributesAndNoLaterOnes() throws Exception {
    Inode file = create("file").inode();
    Stat before = volume.stat(file);
    List<Step> steps = new ArrayList<>();
    volume.checkpoint(steps::add);
    now = now.plusSeconds(5);
    volume.changeOwnership(file, old -> Ownership.root(0444));
    Stat recorded = volume.stat(file);
    volume.replay(List.of());
    assertThat(volume.stat(file)).isEqualTo(before);
    volume.setTimes(file, Instant.EPOCH, Instant.EPOCH);
    volume.replay(steps);
    assertThat(volume.stat(file)).isEqualTo(recorded);
  }

  @Test
  void filesDepthAndNamesHaveLimits() throws Exception {
    assertRefused(ENAMETOOLONG, () -> act(Kind.CREATE, "é".repeat(128)));
    act(Kind.CREATE, "x".repeat(255));
    Inode folder = volume.root();
    for (int depth = 0; depth < VolumeLimits.DEPTH; depth++) {
      folder = volume.change(mkdirIn(folder)).inode();
    }
    Inode deepest = folder;
    assertRefused(ENAMETOOLONG, () -> volume.change(mkdirIn(deepest)));
    cut();
    assertThat(Act.snapshot(volume)).containsOnlyKeys(".");

    limits = new VolumeLimits(100, 2, 100, MIB);
    boot();
    act(Kind.CREATE, "one");
    assertRefused(ENOSPC, () -> act(Kind.CREATE, "two"));
  }

  private static NameChange mkdirIn(Inode folder) {
    return new NameChange.Make(folder, "d", Inode.Kind.FOLDER, Ownership.root(0700), "");
  }

  @Test
  void aFolderThatIsRemovedDoesNotTakeAlongAFileThatWasMovedOut() throws Exception {
    act(Kind.MKDIR, "in");
    act(Kind.MKDIR, "out");
    act(Kind.CREATE, "in/file");
    volume.orderSync().run();
    rename("in/file", "out/file");
    act(Kind.RMDIR, "in");
    act(Kind.FSYNC, ".");
    cut();

    assertThat(Act.snapshot(volume)).containsOnlyKeys(".", "./out", "./out/file");
  }

  @Test
  void twoFoldersNeverEndUpInsideEachOther() throws Exception {
    for (String path : List.of("a", "a/b", "a/b/c", "x")) {
      act(Kind.MKDIR, path);
    }
    volume.orderSync().run();
    rename("a/b", "x/b");
    rename("a", "x/b/c/a");
    act(Kind.FSYNC, "x/b/c");
    cut();

    assertThat(Act.snapshot(volume)).containsKey("./x/b/c/a");
  }

  @Test
  void anyBytesInANameAndAllAttributesOutlastAKill() throws Exception {
    String odd = Percent.text(ByteBuffer.wrap(new byte[] {'\n', ' ', '%', '=', (byte) 0xff}));
    bootInFolder();
    Handle file = create(odd);
    volume.change(
        new NameChange.Make(volume.root(), "link", Inode.Kind.SYMLINK, Ownership.root(0777), odd));
    act(Kind.FSYNC, ".");
    var ownership = new Ownership(-2, 7, 04751);
    volume.changeOwnership(file.inode(), old -> ownership);
    now = Instant.ofEpochSecond(2000, 9);
    volume.setTimes(file.inode(), null, Instant.ofEpochSecond(-3, 1));
    volume.sync(file);

    bootInFolder();
    Inode found = volume.resolve("/volume", "/volume/link", true).existing();
    assertThat(volume.stat(found))
        .isEqualTo(
            new Stat(
                found,
                ownership,
                1,
                0,
                0,
                Instant.ofEpochSecond(1000, 5),
                Instant.ofEpochSecond(-3, 1),
                now));
  }

  @Test
  void theRecordsDoNotGrowWithoutBound() throws Exception {
    act(Kind.CREATE, "kept");
    for (int i = 0; i < 10_000; i++) {
      act(Kind.CREATE, "passing");
      act(Kind.UNLINK, "passing");
      act(Kind.FSYNC, ".");
    }
    assertThat(files.sizes().get(RecordLog.NAME)).isLessThan(MIB + 4096);

    boot();
    assertThat(Act.snapshot(volume)).containsOnlyKeys(".", "./kept");
  }

  @Test
  void recordsThatAreCutShortLoseOnlyWhatWasAppendedAndOtherDamageIsRefused() throws Exception {
    act(Kind.CREATE, "old");
    volume.close();
    boot();
    long snapshot = files.sizes().get(RecordLog.NAME);
    long beforeTheLastSync = 0;
    for (String name : List.of("a", "b")) {
      beforeTheLastSync = files.sizes().get(RecordLog.NAME);
      act(Kind.CREATE, name);
      act(Kind.FSYNC, ".");
    }
    ByteBuffer whole = ByteBuffer.allocate(files.sizes().get(RecordLog.NAME).intValue());
    files.member(RecordLog.NAME, FileSet.State.UNSYNCED).read(whole, 0);

    for (int at = 0; at < whole.capacity(); at++) {
      files.member(RecordLog.NAME, FileSet.State.UNSYNCED).replace(whole.slice(0, at));
      if (at < snapshot) {
        assertThatThrownBy(this::boot).hasMessageContaining("damaged or cut short");
      } else {
        boot();
        assertThat(Act.snapshot(volume)).containsKey("./old");
      }
      if (at < beforeTheLastSync - 1) {
        byte[] spoiled = whole.array().clone();
        spoiled[at] ^= 1;
        files.member(RecordLog.NAME, FileSet.State.UNSYNCED).replace(ByteBuffer.wrap(spoiled));
        assertThatThrownBy(this::boot).hasMessageContaining("damaged or cut short");
      }
    }
  }

  @Test
  void aMissingHostFileIsNamedAndTheAdviceWorks() throws Exception {
    bootInFolder();
    write(create("kept"), 0, "data");
    volume.close();
    Path data = top.resolve("volume/2");
    Path records = top.resolve("volume/records");

    Files.move(records, top.resolve("aside"));
    assertThatThrownBy(this::bootInFolder).hasMessageContaining(records + ": it is missing");
    Files.move(top.resolve("aside"), records);

    Files.delete(data);
    assertThatThrownBy(this::bootInFolder)
        .hasMessageContaining(data + ", which held the data of kept");
    Files.createFile(data);
    bootInFolder();
    assertThat(Act.snapshot(volume)).containsEntry("./kept", "");
  }

  @Test
  void anInterruptedThreadAndManyOpenFilesHarmNoIo() throws Exception {
    bootInFolder();
    List<Handle> all = new ArrayList<>();
    for (int i = 0; i < 300; i++) {
      all.add(create("file" + i));
      write(all.get(i), 0, "one");
    }
    Thread.currentThread().interrupt();
    write(all.get(0), 3, "two");
    volume.sync(all.get(0));
    assertThat(Thread.interrupted()).isTrue();
    assertThat(Act.snapshot(volume)).containsEntry("./file0", "onetwo");
  }
}
