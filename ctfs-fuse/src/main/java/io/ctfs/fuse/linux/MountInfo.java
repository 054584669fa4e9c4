package io.ctfs.fuse.linux;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.host.MountTable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** Reads the table of mounts of a mount namespace. That never touches a mount. */
public final class MountInfo {
  /** Only a blank parts fields, and only a newline lines: Linux escapes no other kind of space. */
  private static final Pattern LINE =
      Pattern.compile("(?md)^\\d+ \\d+ (\\d+:\\d+) ([^ ]+) ([^ ]+) (r[ow]).*? - ([^ ]+) ([^ ]*) ");

  /**
   * One mount.
   *
   * @param device its major and minor numbers, as in {@code 7:0}
   * @param isWhole whether it shows its file system from the top
   */
  public record Entry(
      String device, boolean isWhole, Path point, boolean writable, String type, String source) {}

  private MountInfo() {}

  public static List<Entry> own() throws IOException {
    return of(Path.of("/proc/self"));
  }

  /** As a process sees them, given its folder in /proc. */
  public static List<Entry> of(Path process) throws IOException {
    return parse(new String(Files.readAllBytes(process.resolve("mountinfo")), UTF_8));
  }

  static List<Entry> parse(String text) {
    return LINE.matcher(text)
        .results()
        .map(
            line ->
                new Entry(
                    line.group(1),
                    line.group(2).equals("/"),
                    Path.of(MountTable.unescape(line.group(3))),
                    line.group(4).equals("rw"),
                    line.group(5),
                    MountTable.unescape(line.group(6))))
        .toList();
  }
}
