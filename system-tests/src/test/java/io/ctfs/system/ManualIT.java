package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.system.Page.Block;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.assertj.core.api.SoftAssertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What the manual gives its reader to paste works, and prints what the page shows. */
class ManualIT {
  private static final int NOBODY = 65534;
  private static final Set<String> PASTED = Set.of("sh", "c");

  /** A block that is not pasted, by its page and its first words. */
  private record Exempt(String page, String start, String why) {
    boolean covers(Block block) {
      return block.page().equals(page) && block.code().startsWith(start);
    }
  }

  private static final List<Exempt> EXEMPT =
      List.of(
          new Exempt("README.md", "scripts/build", "It builds what is being tested."),
          new Exempt("README.md", "scripts/test", "It runs this test."),
          new Exempt("docs/internals/performance.md", "scripts/bench", "It needs a quiet machine."),
          new Exempt("CONTRIBUTING.md", "# As root\nmvn ", "It runs other tests for a long time."),
          new Exempt("docs/guides/install.md", "sudo apt ", "It changes the host. See PackagesIT."),
          new Exempt(
              "docs/guides/install.md", "sudo mkdir ", "It changes the host. See PackagesIT."),
          new Exempt(
              "docs/guides/install.md", "sudo systemctl ", "It needs systemd. See ServiceIT."),
          new Exempt("docs/guides/install.md", "CTFS_OPTIONS=", "It is a file for systemd."),
          new Exempt(
              "docs/guides/java.md", "mvn install ", "It changes the host. See MavenProjectIT."),
          new Exempt("docs/reference/java.md", "java -cp '/usr/lib/", "It needs the package."),
          new Exempt("docs/reference/java.md", "jars=$(ls /usr/lib/", "It needs the package."),
          new Exempt("docs/guides/install.md", "docker run ", "It needs Docker. See HostsIT."),
          new Exempt("docs/guides/install.md", "FROM debian", "It needs Docker. See HostsIT."),
          new Exempt("docs/guides/install.md", "- run: ", "It needs GitHub. See HostsIT."),
          new Exempt("docs/reference/zones.md", "docker run ", "It needs Docker and an image."),
          new Exempt(
              "docs/guides/loop-devices.md", CrashPointsIT.EXAMPLE, "CrashPointsIT runs it."));

  @TempDir static Path checkout;

  private static List<Block> pasted(Page page) {
    return page.blocks().stream()
        .filter(block -> PASTED.contains(block.language()) && !isExempt(block))
        .toList();
  }

  private static boolean isExempt(Block block) {
    return EXEMPT.stream().anyMatch(exempt -> exempt.covers(block));
  }

  static Stream<Page> pagesWithCommands() throws IOException {
    return Page.all().stream().filter(page -> !pasted(page).isEmpty());
  }

  @Test
  void noBlockGoesUntestedWithoutAReason() throws IOException {
    List<Block> blocks = Page.all().stream().flatMap(page -> page.blocks().stream()).toList();
    assertThat(blocks)
        .filteredOn(block -> !isExempt(block))
        .filteredOn(block -> !PASTED.contains(block.language()))
        .filteredOn(block -> !SnippetsIT.LANGUAGES.contains(block.language()))
        .filteredOn(block -> !block.language().equals("mermaid"))
        .as("blocks in a language that no test knows")
        .isEmpty();
    assertThat(EXEMPT)
        .allSatisfy(
            exempt -> assertThat(blocks).filteredOn(exempt::covers).as("%s", exempt).hasSize(1));
  }

  @ParameterizedTest
  @MethodSource("pagesWithCommands")
  void itsCommandsWorkForRootAndForAnOrdinaryUser(Page page) throws IOException {
    Host.requireProcessContracts();
    if (page.name().matches("docs/guides/(rehearsal|loop-devices).md")) {
      String tools = "PATH=$PATH:/usr/sbin; for t; do command -v $t || exit; done; losetup --find";
      Host.require(
          Child.run("sh", "-c", tools, "sh", "sqlite3", "fio", "mkfs.xfs").status() == 0,
          "sqlite3, fio, mkfs.xfs and a loop device");
    }
    copyTheBuildOnce();
    try (var root = new PastedPage(checkout, page, pasted(page), 0);
        var user = new PastedPage(checkout, page, pasted(page), NOBODY)) {
      var softly = new SoftAssertions();
      root.check(softly);
      user.check(softly);
      softly.assertAll();
    }
  }

  @Test
  void theReadmeWorksWithoutNamespaces() throws IOException {
    Host.requireRoot("to imitate a host");
    copyTheBuildOnce();
    Page page = Page.read("README.md");
    // As on Ubuntu, a user can then make a namespace but cannot map its ids.
    String host = "mount -o remount,bind,ro /proc";
    try (var user = new PastedPage(checkout, page, pasted(page), NOBODY, host)) {
      var softly = new SoftAssertions();
      assertThat(user.check(softly)).contains("there is no /system");
      softly.assertAll();
    }
  }

  /** The real checkout may lie where an ordinary user cannot go. */
  private static void copyTheBuildOnce() {
    Child.ok(
        "sh",
        "-ec",
        """
        [ ! -e "$1/target" ] || exit 0
        cd "$0"; cp -r --parents target/dist examples/c examples/rcm examples/shell "$1"
        "$1/target/dist/libexec/share-classes"
        chmod -R a+rX,go-w "$1"
        """,
        Host.PROJECT.toString(),
        checkout.toString());
  }
}
