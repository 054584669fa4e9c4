package io.ctfs.kernel.rules;

import static io.ctfs.kernel.vfs.VolumeCall.NO_DATA;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.base.ErrnoException;
import io.ctfs.kernel.base.KernelLock;
import io.ctfs.kernel.base.Limits;
import io.ctfs.kernel.base.OpenMode;
import io.ctfs.kernel.base.Ownership;
import io.ctfs.kernel.vfs.MountedVolume;
import io.ctfs.kernel.vfs.VolumeCall;
import io.ctfs.kernel.vfs.VolumeFile;
import io.ctfs.kernel.volume.Inode;
import io.ctfs.kernel.volume.NameChange;
import io.ctfs.kernel.volume.Place;
import io.ctfs.kernel.volume.Volume;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A volume as part of the machine: its disk's rules, fence, power and replacement. */
class VolumeRulesTest extends DiskScenario {
  private static final String DATA = "/store@0/sd@0";
  private static final Setup SETUP =
      Setup.RETRYING.withExtra(
          """
          [[device]]
          path = "/store@0/sd@0"
          devid = "first"
          volume = "/data"
          [[device]]
          path = "/vhci/disk@0"
          paths = ["/fc@0", "/fc@1"]
          volume = "/other"
          """);

  private MountedVolume volume;

  @BeforeEach
  void bootWithVolumes() {
    boot(SETUP);
    volume = volume(0);
  }

  private MountedVolume volume(int index) {
    return ((KernelRig) rig).kernel().volumes().get(index);
  }

  private static String errnoOf(KernelLock.Action call) {
    try {
      call.run();
      return "ok";
    } catch (ErrnoException e) {
      return e.errno().name();
    }
  }

  private Place at(String path) throws ErrnoException {
    return volume.files().resolve("/data", path, false);
  }

  private Inode make(String path, Inode.Kind kind) throws ErrnoException {
    var change =
        new NameChange.Make(at(path).folder(), at(path).name(), kind, Ownership.root(0700), "");
    return volume.change(change, 0).finish(NO_DATA).inode();
  }

  private VolumeFile create(String path) throws ErrnoException {
    return volume.open(make(path, Inode.Kind.FILE), OpenMode.READ_WRITE, "db (pid 7)", 0);
  }

  private VolumeFile openFile(String path) throws ErrnoException {
    return volume.open(at(path).existing(), OpenMode.READ, "cat (pid 8)", 0);
  }

  private void rename(String from, String to) throws ErrnoException {
    var change =
        new NameChange.Rename(
            at(from).folder(), at(from).name(), at(to).folder(), at(to).name(), true);
    volume.change(change, 0).finish(NO_DATA);
  }

  private static void put(VolumeFile file, long offset, String text) throws ErrnoException {
    file.write(offset, text.length(), false).finish(ISO_8859_1.encode(text));
  }

  private static String get(VolumeFile file, long offset, int length) throws ErrnoException {
    ByteBuffer bytes = ByteBuffer.allocate(length);
    file.read(offset, length).finish(bytes);
    return ISO_8859_1.decode(bytes.flip()).toString();
  }

  private static void sync(VolumeFile file) throws ErrnoException {
    file.sync().finish(NO_DATA);
  }

  private void save(String path, String text) throws ErrnoException {
    VolumeFile file = create(path);
    put(file, 0, text);
    file.close();
    change(DATA, "flush");
  }

  private String contents(String path) throws ErrnoException {
    VolumeFile file = openFile(path);
    try {
      return get(file, 0, 1 << 16);
    } finally {
      file.close();
    }
  }

  private List<String> names() throws ErrnoException {
    VolumeFile folder = openFile(".");
    List<String> names = folder.list("", 100).stream().map(Volume.Entry::name).toList();
    folder.close();
    return names;
  }

  @Test
  void aRuleFailsTheSecondFsyncOfOneFileWhoseDataThenNeverReachesTheDisk() throws Exception {
    make("wal", Inode.Kind.FOLDER);
    VolumeFile log = create("wal/1");
    VolumeFile table = create("table");
    change(DATA, "flush");
    change(DATA, "io fail file=wal/* ops=flush after=1 count=1 errno=EDQUOT");
    put(log, 0, "one");
    sync(log);
    sync(table);
    put(log, 0, "two");
    assertThat(errnoOf(() -> sync(log))).isEqualTo("EDQUOT");
    sync(log);
    assertThat(contents("wal/1")).isEqualTo("two");

    change(DATA, "powercut keep=all");
    assertThat(contents("wal/1")).isEqualTo("one");
    assertThat(errnoOf(() -> get(log, 0, 1))).isEqualTo("EIO");
  }

  @ParameterizedTest
  @CsvSource({
    "wal/*, wal/1, true", "wal/*, wal/old/1, false", "*, wal/1, false", "*.log, .log, true",
    "**/1, 1, true", "**/1, wal/old/1, true", "wal/**, wal/old/1, true", "./wal/?, wal/1, true",
    "wal/[0-3], wal/1, true", "wal/[!0-3], wal/1, false", "a\\*, ab, false", "a\\*, a*, true",
    "a[, a[, true", "*a*b, xaxbxb, true", "*a*b, xaxbx, false"
  })
  void aPatternIsAShells(String glob, String path, boolean matches) throws Exception {
    make("wal", Inode.Kind.FOLDER);
    make("wal/old", Inode.Kind.FOLDER);
    change(DATA, "io fail errno=EROFS ops=name file=" + glob);
    assertThat(errnoOf(() -> create(path))).isEqualTo(matches ? "EROFS" : "ok");
  }

  @Test
  void aRuleThatCouldNeverActIsRefused() {
    assertErrno("EINVAL", () -> change(disk, "io eio file=log"));
    assertErrno("EINVAL", () -> change(disk, "io eio ops=name"));
    assertErrno("EINVAL", () -> change(DATA, "io eio file=/data/log"));
    assertErrno("EINVAL", () -> change(DATA, "io eio ops=name offset=0"));
    assertErrno("EINVAL", () -> change(DATA, "io corrupt ops=name"));
    assertErrno("EINVAL", () -> change(DATA, "powercut model=ext4"));
  }

  @Test
  void aRuleSeesBothNamesOfARenameAndNoChangeThatIsRefusedAnyway() throws Exception {
    create("tmp");
    change(DATA, "io eio ops=name file=tmp count=1");
    assertThat(errnoOf(() -> create("tmp"))).isEqualTo("EEXIST");
    assertThat(errnoOf(() -> rename("tmp", "new"))).isEqualTo("EIO");
    assertThat(names()).containsExactly("tmp");
  }

  @Test
  void aBadSectorLiesInTheFileAndIsMendedByAWriteThatLasts() throws Exception {
    save("table", "x".repeat(2000));
    save("other", "y".repeat(2000));
    change(DATA, "io bad file=table offset=600 length=1");
    assertThat(contents("other")).hasSize(2000);
    VolumeFile table = volume.open(at("table").existing(), OpenMode.READ_WRITE, "db", 0);
    assertThat(get(table, 0, SECTOR)).hasSize(SECTOR);
    assertThat(errnoOf(() -> get(table, 1000, 1))).isEqualTo("EIO");
    put(table, SECTOR, "z".repeat(SECTOR));
    assertThat(get(table, 1000, 1)).isEqualTo("z");

    change(DATA, "powercut");
    assertThat(errnoOf(() -> contents("table"))).isEqualTo("EIO");
    VolumeFile again = volume.open(at("table").existing(), OpenMode.READ_WRITE, "db", 0);
    put(again, SECTOR, "z".repeat(SECTOR));
    sync(again);
    change(DATA, "powercut");
    assertThat(contents("table")).hasSize(2000);
  }

  @Test
  void aDroppedFsyncLeavesAllPendingAndACorruptReadSpoilsNothingStored() throws Exception {
    save("table", "abc");
    change(DATA, "io corrupt ops=read count=1");
    assertThat(contents("table")).hasSize(3).isNotEqualTo("abc");
    change(DATA, "io drop ops=flush");
    VolumeFile table = volume.open(at("table").existing(), OpenMode.WRITE, "db", 0);
    table.write(0, 1, true).finish(ISO_8859_1.encode("X"));
    sync(table);
    assertThat(root.record("devices" + DATA + "/status")).containsEntry("pending", "1");
    change(DATA, "powercut");
    assertThat(contents("table")).isEqualTo("abc");
  }

  @Test
  void aChangeOfSizeIsADiscardToTheRules() throws Exception {
    VolumeFile file = create("file");
    put(file, 0, "data");
    change(DATA, "io fail errno=ENOSPC ops=write");
    file.truncate(2).finish(NO_DATA);
    change(DATA, "io fail errno=EDQUOT ops=discard");
    assertThat(errnoOf(() -> file.truncate(0).finish(NO_DATA))).isEqualTo("EDQUOT");
    assertThat(errnoOf(() -> file.reshape(0, 9, false, true, false).finish(NO_DATA)))
        .isEqualTo("EDQUOT");
    assertThat(file.size()).isEqualTo(2);
  }

  @Test
  void aPowerCutTakesItsModelAlsoFromARule() throws Exception {
    sync(create("posix"));
    change(DATA, "powercut");
    VolumeFile file = create("ordered");
    sync(file);
    change(DATA, "io powercut model=ordered ops=name after=1");
    create("late");
    assertThat(errnoOf(() -> create("never"))).isEqualTo("EIO");
    assertThat(names()).containsExactly("ordered");
    assertThat(log(root))
        .anyMatch(line -> line.contains("loses its power: keep=none model=ordered"));
  }

  @Test
  void aHungCallKeepsNoThreadHoldsUpNoOtherVolumeAndHasNotHappenedIfGivenUp() throws Exception {
    VolumeFile file = create("file");
    change(DATA, "io hang ops=write");
    VolumeCall<Integer> givenUp = file.write(0, 1, false);
    VolumeCall<Integer> patient = file.write(1, 1, false);
    assertThat(patient.admission().isDone()).isFalse();
    volume = volume(1);
    put(create("elsewhere"), 0, "fine");

    givenUp.admission().interrupt();
    assertThat(errnoOf(() -> givenUp.finish(ISO_8859_1.encode("a")))).isEqualTo("EINTR");
    change(DATA, "io ok");
    patient.finish(ISO_8859_1.encode("b"));
    assertThat(get(file, 0, 2)).isEqualTo("\0b");
  }

  @ParameterizedTest
  @CsvSource({"powercut", "remove"})
  void aHungCallFailsWhenItsDiskGoes(String command) throws Exception {
    VolumeFile file = create("file");
    change(DATA, "io hang");
    VolumeCall<Boolean> hung = file.sync();
    change(DATA, command);
    assertThat(errnoOf(() -> hung.finish(NO_DATA))).isEqualTo("EIO");
  }

  @Test
  void anOrdinaryUserCanHaveOnlySoManyCallsHeld() throws Exception {
    VolumeFile file = volume.open(create("file").inode(), OpenMode.WRITE, "db", Setup.ALICE);
    change(DATA, "io hang");
    for (int i = 0; i < Limits.DEFAULT.blockedCallsPerUser(); i++) {
      assertThat(file.sync().admission().isDone()).isFalse();
    }
    assertThat(errnoOf(() -> file.sync().finish(NO_DATA))).isEqualTo("EAGAIN");
  }

  @Test
  void onAMultipathDiskAnotherPathCarriesTheIo() throws Exception {
    volume = volume(1);
    VolumeFile file = create("file");
    change("/fc@0", "io eio");
    put(file, 0, "data");
    change("/fc@1", "io eio");
    assertThat(errnoOf(() -> put(file, 0, "more"))).isEqualTo("EIO");
  }

  @Test
  void aFailingDiskIsDiagnosedAndFencedAndARepairBringsTheFilesBack() throws Exception {
    save("kept", "data");
    VolumeFile file = create("pending");
    change(DATA, "io eio");
    assertThat(errnoOf(() -> put(file, 0, "x"))).isEqualTo("EIO");
    rig.pass(Duration.ofSeconds(1));
    assertThat(condition(DATA)).contains("retired,fenced");
    change(DATA, "io ok");
    put(file, 0, "works");
    assertThat(errnoOf(() -> openFile("kept"))).isEqualTo("ENXIO");
    assertThat(errnoOf(() -> create("new"))).isEqualTo("ENXIO");

    file.close();
    rig.pass(Duration.ofSeconds(1));
    assertThat(condition(DATA)).isEqualTo("offline retired,offline");
    assertThat(errnoOf(() -> at("kept"))).isEqualTo("ENXIO");
    root.echo("fm/ctl", "repair /data/kept");
    change(DATA, "wait");
    change(DATA, "powercut");
    assertThat(contents("pending")).as("an offline syncs").isEqualTo("works");
    assertThat(log(root))
        .containsSubsequence(
            "the volume /data agrees",
            "the volume /data is out of service",
            "the volume /data is back");
  }

  @Test
  void anOpenFileVetoesAnOfflineBeforeAnyContractIsDisturbed() throws Exception {
    template(root, "minor " + DATA + ":a", "create").close();
    try (Fd events = root.open(TYPE + "pbundle", "rw")) {

      VolumeFile file = create("file");
      assertErrno("EBUSY", () -> change(DATA, "offline"));
      assertThat(log(root))
          .last()
          .asString()
          .endsWith("the volume /data: files are open in db (pid 7)");
      assertThat(events.drain()).isEmpty();

      file.close();
      CompletableFuture<String> offline = start(DATA, "offline");
      Map<String, String> proposal = events.event();
      root.echo(TYPE + proposal.get("ctid") + "/ctl", "ack " + proposal.get("evid"));
      assertThat(offline.get()).isEqualTo("ok");
    }
  }

  @Test
  void theMinorsOwnBytesCannotBeOpened() {
    assertErrno("EBUSY", () -> open(DATA));
  }

  @Test
  void aNewDiskIsEmptyAndTheOldOneKeepsWhatWasSynced() throws Exception {
    save("kept", "data");
    VolumeFile file = create("pending");
    change(DATA, "remove");
    assertThat(errnoOf(() -> at("kept"))).isEqualTo("ENXIO");
    change(DATA, "insert spare");
    assertThat(names()).isEmpty();
    assertThat(errnoOf(() -> put(file, 0, "x"))).isEqualTo("EIO");
    create("new").close();

    restart(SETUP);
    volume = volume(0);
    assertThat(names()).as("a clean stop syncs").containsExactly("new");
    change(DATA, "remove");
    change(DATA, "insert first");
    assertThat(names()).containsExactly("kept");
  }

  @Test
  void aLimitIsExplainedInTheLogOnce() throws Exception {
    boot(
        Setup.USUAL.withExtra(
            "[[device]]\npath = \"/small@0\"\nsize = \"16KiB\"\nvolume = \"/data\""));
    volume = volume(0);
    for (int i = 0; i < 20; i++) {
      String name = "file" + i;
      assertThat(errnoOf(() -> create(name))).isEqualTo(i < 15 ? "ok" : "ENOSPC");
    }
    assertThat(log(root))
        .containsOnlyOnce(
            "warning: the volume /data gives ENOSPC: this volume holds at most 16 files");
  }
}
