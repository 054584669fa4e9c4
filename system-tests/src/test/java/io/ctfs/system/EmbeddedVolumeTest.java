package io.ctfs.system;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.ctfs.contract.CacheLoss;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.CrashModel;
import io.ctfs.contract.DeviceNode;
import io.ctfs.contract.EmbeddedMachine;
import io.ctfs.contract.Errno;
import io.ctfs.contract.IoRule;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.FutureTask;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A volume through {@code java.nio}, with no FUSE. */
class EmbeddedVolumeTest {
  private EmbeddedMachine machine;
  private Path data;
  private DeviceNode disk;

  @BeforeEach
  void boot() throws IOException {
    machine = EmbeddedMachine.builder().volume("c1t1d0=data").start();
    data = machine.volume();
    disk = machine.spawn("admin").ctfs().node(data.resolve("any/path").toString());
  }

  @AfterEach
  void shutDown() {
    machine.close();
  }

  @Test
  void randomCallsGiveWhatTheyGiveOnTmpfs() throws IOException {
    TmpfsComparison.compare(data);
  }

  @Test
  void pathsAreSpeltAsOnLinux() {
    List<String> texts =
        List.of(
            "",
            "/",
            "a",
            "a/b",
            "/a",
            "/a/b//c/",
            ".",
            "..",
            "../a",
            "a/../..",
            "/..",
            "a/./b",
            "ab",
            "b");
    List<BiFunction<Path, Path, Object>> questions =
        List.of(
            (one, other) -> Arrays.asList(one.getParent(), one.getFileName(), one.getRoot()),
            (one, other) -> List.of(one.getNameCount(), one.normalize(), one.resolve(other)),
            (one, other) ->
                List.of(one.startsWith(other), one.endsWith(other), one.resolveSibling(other)),
            (one, other) -> one.getName(1),
            Path::relativize);
    for (String one : texts) {
      for (String other : texts) {
        for (BiFunction<Path, Path, Object> question : questions) {
          assertThat(answer(question, data.getFileSystem(), one, other))
              .as("question %d about '%s' and '%s'", questions.indexOf(question), one, other)
              .isEqualTo(answer(question, FileSystems.getDefault(), one, other));
        }
      }
    }
    assertThat(
            data.getFileSystem().getPathMatcher("glob:/data/*.log").matches(data.resolve("a.log")))
        .isTrue();
  }

  private static String answer(
      BiFunction<Path, Path, Object> question, FileSystem system, String one, String other) {
    try {
      return String.valueOf(question.apply(system.getPath(one), system.getPath(other)));
    } catch (IllegalArgumentException e) {
      return "refused";
    }
  }

  @Test
  void aVolumeIsFoundByAnyNameAndAMistakeIsExplained() throws IOException {
    for (String name : List.of("data", "/data/file", "c1t1d0", Mount.DISK)) {
      assertThat((Object) machine.volume(name)).isEqualTo(data);
    }
    assertThatThrownBy(() -> machine.volume("c3t0d0")).hasMessageContaining("names no volume");
    try (var bare = EmbeddedMachine.builder().start()) {
      assertThatThrownBy(bare::volume).hasMessageContaining("has no volume");
    }
  }

  @Test
  void aNameNeedsTheForceOfItsFolderUnlessTheModelIsOrdered() throws Exception {
    Files.writeString(data.resolve("forced"), "one", CREATE, WRITE, StandardOpenOption.SYNC);
    try (FileChannel folder = FileChannel.open(data)) {
      folder.force(true);
    }
    Files.writeString(data.resolve("lost"), "two", CREATE, WRITE, StandardOpenOption.SYNC);
    disk.powerCut(CacheLoss.EVERYTHING);
    Files.writeString(data.resolve("ordered"), "three", CREATE, WRITE, StandardOpenOption.SYNC);
    disk.powerCut(CacheLoss.EVERYTHING, CrashModel.ORDERED);
    try (Stream<Path> names = Files.list(data)) {
      assertThat(names.map(Path::toString)).containsExactly("/data/forced", "/data/ordered");
    }
    assertThat(Files.readString(data.resolve("ordered"))).isEqualTo("three");
  }

  @Test
  void aRuleNamesAFileAndItsFailureHasLinuxsWordsAndTheErrno() throws Exception {
    disk.addRule(IoRule.fail(Errno.ENOSPC).file("*.log").on(IoRule.Op.WRITE));
    Files.writeString(data.resolve("table"), "fine");
    assertThatThrownBy(() -> Files.writeString(data.resolve("a b.log"), "x"))
        .hasMessageStartingWith("No space left on device")
        .isInstanceOfSatisfying(
            ContractException.class, e -> assertThat(e.errno()).isEqualTo(Errno.ENOSPC));
    assertThat(Files.getFileStore(data).getUsableSpace()).isEqualTo((64 << 20) - 4096);
  }

  @Test
  void anOpenFileVetoesAnOfflineAndItsLockEndsWithThePower() throws Exception {
    try (FileChannel first = FileChannel.open(data.resolve("lock"), CREATE, WRITE)) {
      disk.flush();
      FileLock lock = first.lock();
      assertThatThrownBy(disk::offline).hasMessageContaining("files are open in java (pid");
      assertThatThrownBy(first::tryLock).isInstanceOf(OverlappingFileLockException.class);
      disk.powerCut(CacheLoss.EVERYTHING);
      assertThat(lock.isValid()).isFalse();
      try (FileChannel second = FileChannel.open(data.resolve("lock"), WRITE)) {
        assertThat(second.tryLock().isValid()).isTrue();
      }
    }
    disk.offline();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aHungWriteEndsAtAnInterruptOrAClose(boolean interrupt) throws Exception {
    FileChannel channel = FileChannel.open(data.resolve("file"), CREATE, WRITE);
    disk.addRule(IoRule.hang());
    var write = new FutureTask<>(() -> channel.write(ByteBuffer.allocate(1)));
    Thread writer = new Thread(write);
    writer.start();
    Child.until(() -> disk.rules().get(0).waiting() == 1);
    if (interrupt) {
      writer.interrupt();
    } else {
      channel.close();
    }
    assertThatThrownBy(write::get)
        .hasCauseExactlyInstanceOf(
            interrupt ? ClosedByInterruptException.class : AsynchronousCloseException.class);
    assertThat(channel.isOpen()).isFalse();
    assertThat(Files.size(data.resolve("file"))).isZero();
  }

  @Test
  void aStateFolderKeepsTheFiles(@TempDir Path state) throws IOException {
    EmbeddedMachine.Builder builder = EmbeddedMachine.builder().stateFolder(state).volume("data");
    try (var first = builder.start()) {
      Files.writeString(
          Files.createDirectories(first.volume().resolve("a/b")).resolve("c"), "kept");
    }
    try (var second = builder.start()) {
      assertThat(Files.readString(second.volume().resolve("a/b/c"))).isEqualTo("kept");
    }
  }
}
