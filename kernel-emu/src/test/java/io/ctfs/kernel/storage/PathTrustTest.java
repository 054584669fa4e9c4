package io.ctfs.kernel.storage;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.ldi.DriverLoader;
import io.ctfs.kernel.machine.DriverSpec;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The state folders and jars that a stranger could change, and those that none could. */
class PathTrustTest {
  private static final int STRANGER = 61001;

  private Path top;
  private Path state;

  @BeforeEach
  void makeAFolderThatHasBeenUsed(@TempDir Path folder) throws IOException {
    top = folder.toRealPath();
    state = top.resolve("a/b/state");
    Files.createDirectories(state.resolve("images/sd@0"));
    for (String name : List.of("retire_store", "cases.new", "daemon.log", "images/sd@0/x.img")) {
      Files.createFile(state.resolve(name));
    }
    chmod(state, 0755);
  }

  private static void chmod(Path path, int mode) throws IOException {
    Files.setAttribute(path, "unix:mode", mode);
  }

  private static void giveAway(Path path) throws IOException {
    assumeTrue(HostUsers.self() == 0, "only root can give a file away");
    Files.setAttribute(path, "unix:uid", STRANGER, NOFOLLOW_LINKS);
  }

  private static void assertRefused(Path folder, String cause, String cure) throws IOException {
    assertThatThrownBy(() -> StateFolder.open(folder).close())
        .isInstanceOf(SetupException.class)
        .hasMessageContainingAll(cause, cure);
    assertThat(StateFolderCheck.findOpening(folder).orElseThrow().cause()).contains(cause);
  }

  private static void assertAccepted(Path folder) throws IOException, SetupException {
    assertThat(StateFolderCheck.findOpening(folder)).isEmpty();
    StateFolder.open(folder).close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "../..",
        "..",
        ".",
        "retire_store",
        "cases.new",
        "daemon.log",
        "images",
        "images/sd@0/x.img"
      })
  void nothingAboveOrInAStateFolderMayBeOpenOrAStrangers(String name) throws Exception {
    Path path = state.resolve(name).normalize();
    chmod(path, 0757);
    assertRefused(state, "anyone can write to " + path, "chmod o-w");
    assertThat(state.resolve("lock")).doesNotExist();
    chmod(path, 0775);
    assertAccepted(state);
    giveAway(path);
    assertRefused(state, path + " belongs to another user (uid 61001)", "chown 0");
  }

  @Test
  void aStickyFolderMayBeAboveItButCannotBeIt() throws Exception {
    chmod(top.resolve("a/b"), 01777);
    assertAccepted(state);
    assertAccepted(top.resolve("a/b/new/state"));
    assertRefused(top.resolve("a/b"), "anyone can write to", "chmod o-w");
  }

  @Test
  void nothingIsMadeBelowAnOpenFolder() throws IOException {
    chmod(top.resolve("a"), 0777);
    assertRefused(top.resolve("a/new/state"), "anyone can write to", "chmod o-w");
    assertThat(top.resolve("a/new")).doesNotExist();
  }

  @Test
  void everyLinkOnTheWayCountsAndSoDoesTheFolderThatHoldsIt() throws Exception {
    Path middle = Files.createDirectory(top.resolve("middle"));
    Path second = Files.createSymbolicLink(middle.resolve("second"), Path.of("../a/b"));
    Path given = Files.createSymbolicLink(top.resolve("first"), second).resolve("state");
    assertAccepted(given);
    chmod(middle, 0777);
    assertRefused(given, "anyone can write to " + middle, "chmod o-w");
    chmod(middle, 01777);
    assertAccepted(given);
    giveAway(second);
    assertRefused(given, second + " belongs to another user", "chown -h 0");
  }

  @Test
  void aLinkInsideIsFollowed() throws Exception {
    Path elsewhere = Files.createDirectories(top.resolve("big/disk"));
    Files.createSymbolicLink(state.resolve("images/sd@1"), elsewhere);
    Files.createSymbolicLink(elsewhere.resolve("back"), state.resolve("images"));
    assertAccepted(state);
    chmod(Files.createFile(elsewhere.resolve("y.img")), 0666);
    assertRefused(state, "anyone can write to " + elsewhere.resolve("y.img"), "chmod o-w");
    chmod(top.resolve("big"), 0777);
    assertRefused(state, "anyone can write to " + top.resolve("big"), "chmod o-w");
  }

  @Test
  void aLoopOfLinksIsNamed() throws IOException {
    Path loop = Files.createSymbolicLink(top.resolve("loop"), Path.of("loop"));
    assertThatThrownBy(() -> StateFolder.open(loop)).hasMessageContaining("too many levels");
  }

  @Test
  void theUsersOwnFilesInItAreNotJudgedUnlessTheyAreRead() throws Exception {
    chmod(Files.createFile(state.resolve("notes")), 0666);
    try (StateFolder folder = StateFolder.open(state)) {
      assertThatThrownBy(() -> folder.read("notes")).hasMessageStartingWith("anyone can write");
    }
  }

  @Test
  void foldersMadeUnderAUmaskOfZeroInAPrivateOneAreClosed() throws Exception {
    chmod(state, 0700);
    chmod(state.resolve("images"), 0777);
    assertAccepted(state);
    assertThat(PathEntry.of(state.resolve("images")).mode() & 0777).isEqualTo(0775);
  }

  @Test
  void aJarIsJudgedWithTheFoldersAboveIt() throws IOException {
    Path jar = Files.createFile(top.resolve("a/b/driver.jar"));
    var spec = new DriverSpec("a.B", Optional.of(jar), Map.of(), "m.toml:3");
    assertThatThrownBy(() -> DriverLoader.load(spec)).hasMessageContaining("no such class");
    for (Path path : List.of(jar, top.resolve("a"))) {
      chmod(path, 0757);
      assertThatThrownBy(() -> DriverLoader.load(spec))
          .hasMessageEndingWith("anyone can write to " + path + "; run 'chmod o-w' on it");
    }
    chmod(top.resolve("a"), 0755);
    giveAway(top.resolve("a"));
    assertThatThrownBy(() -> DriverLoader.load(spec)).hasMessageContaining("another user");
  }

  @Test
  void aFileSystemWithoutOwnersIsNotJudged() throws IOException {
    try (FileSystem zip = FileSystems.newFileSystem(top.resolve("z.zip"), Map.of("create", true))) {
      Path folder = Files.createDirectory(zip.getPath("/state"));
      assertThat(PathTrust.findOpening(folder)).isEmpty();
      assertThat(StateFolderCheck.findOpening(folder)).isEmpty();
    }
  }

  @Test
  void theOverflowUidStandsForOutsidersOnlyWhereNoUserHasIt() {
    assertThat(HostUsers.outsiders(List.of("   0   1000   1"), 65534)).hasValue(65534);
    assertThat(HostUsers.outsiders(List.of("   0   0   4294967295"), 65534)).isEmpty();
    assertThat(HostUsers.outsiders(List.of("0 1000 1", "1 100000 65536"), 65534)).isEmpty();
  }
}
