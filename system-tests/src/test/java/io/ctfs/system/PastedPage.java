package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.system.Page.Block;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.assertj.core.api.SoftAssertions;

/**
 * One user's bash, into which a page's blocks are pasted in their order. Each command keeps the
 * number of its line on the page, so bash's messages point there.
 */
final class PastedPage implements AutoCloseable {
  private static final Pattern FAILED = Pattern.compile("@failed (\\d+)\n");
  private static final Pattern NO_SYSTEM = Pattern.compile("ctfs: there is no /system.*\n");
  private static final Pattern FILE_NAME = Pattern.compile("// (\\S+)\n");
  private static final String PROLOGUE =
      "trap 'echo \"@failed $LINENO\"' ERR; "
          + "trap 'if [ -e /system/ctfs ] || [ -e ctfs/ctfs ]; then ctfs unmount; fi' EXIT; ";

  private final int uid;
  private final List<Block> commands = new ArrayList<>();
  private final Child shell;

  /**
   * Starts the shell in a folder of its own, with a {@code /system} of its own.
   *
   * @param checkout a built checkout that the user can read
   * @param blocks shell commands, and C programs whose first line names the file to save them in
   */
  PastedPage(Path checkout, Page page, List<Block> blocks, int uid) throws IOException {
    this(checkout, page, blocks, uid, "true");
  }

  /** The same, where root has first run a command that changes the host. */
  PastedPage(Path checkout, Page page, List<Block> blocks, int uid, String host)
      throws IOException {
    this.uid = uid;
    Path home = Files.createTempDirectory(checkout, "home");
    for (String name : List.of("target", "examples")) {
      Files.createSymbolicLink(home.resolve(name), checkout.resolve(name));
    }
    for (Block block : blocks) {
      if (block.language().equals("c")) {
        Matcher name = FILE_NAME.matcher(block.code());
        assertThat(name.lookingAt()).as("%s starts with the name of its file", block).isTrue();
        Files.writeString(home.resolve(name.group(1)), block.code());
      } else if (uid == 0 || !block.needsRoot()) {
        commands.add(block);
      }
    }
    Files.writeString(home.resolve("page"), script(page.isReference()));
    Child.ok("chown", "-R", uid + ":" + uid, home.toString());
    shell =
        Child.start(
            "unshare",
            "--mount",
            Host.script("private-root.sh"),
            Files.createTempDirectory(checkout, "root").toString(),
            "sh",
            "-ec",
            host + "; exec \"$@\"",
            "sh",
            "setpriv",
            "--reuid=" + uid,
            "--regid=" + uid,
            "--clear-groups",
            "env",
            "--chdir=" + home,
            "HOME=" + home,
            "TMPDIR=" + home,
            "XDG_RUNTIME_DIR=" + home,
            "PATH=" + checkout + "/target/dist/bin:" + System.getenv("PATH"),
            "bash",
            "page");
  }

  private String script(boolean mountFirst) {
    var script = new StringBuilder(PROLOGUE + (mountFirst ? "ctfs mount --daemon\n" : "\n"));
    for (Block block : commands) {
      script.append("\n".repeat(block.line() - 2 - (int) script.toString().lines().count()));
      script.append("echo @begin %s\n%secho @end %s\n".formatted(block, block.code(), block));
    }
    return script.toString();
  }

  /**
   * The commands that fail must be those whose comment says so, and the output as it is shown.
   * Returns all the output.
   */
  String check(SoftAssertions softly) {
    String transcript = shell.finishWhileItPrints().output() + "\n";
    for (Block block : commands) {
      String begin = "@begin " + block + "\n";
      String end = "@end " + block + "\n";
      assertThat(transcript).as("uid %d", uid).contains(begin, end);
      String printed =
          transcript.substring(transcript.indexOf(begin) + begin.length(), transcript.indexOf(end));
      softly
          .assertThat(FAILED.matcher(printed).results().map(line -> Integer.valueOf(line.group(1))))
          .as("the lines of %s that fail for uid %d, in:%n%s", block, uid, printed)
          .containsExactlyElementsOf(linesThatFail(block));
      block
          .outputPattern()
          .ifPresent(
              shown ->
                  softly
                      .assertThat(
                          NO_SYSTEM.matcher(FAILED.matcher(printed).replaceAll("")).replaceAll(""))
                      .as("the output of %s for uid %d", block, uid)
                      .matches(shown));
    }
    return transcript;
  }

  private static List<Integer> linesThatFail(Block block) {
    List<Integer> numbers = new ArrayList<>();
    List<String> lines = block.code().lines().toList();
    for (int i = 0; i < lines.size(); i++) {
      if (lines.get(i).contains("# fails")) {
        numbers.add(block.line() + i);
      }
    }
    return numbers;
  }

  /** A shell that is stuck gets the chance to stop its daemon, which is no child of it. */
  @Override
  public void close() {
    try (shell) {
      if (shell.isAlive()) {
        shell.signal("TERM");
        Child.until(() -> !shell.isAlive());
      }
    }
  }
}
