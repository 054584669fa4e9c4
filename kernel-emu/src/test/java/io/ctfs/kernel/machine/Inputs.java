package io.ctfs.kernel.machine;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** Good input for every parser, and ways to spoil it. */
final class Inputs {
  private static final List<String> SEEDS =
      List.of(
          "",
          "Cookie 0x1f\r\n newct 2 aset=online,degraded aux=a%20b\n",
          "ctid=2 evid=1 aux=%C3%A9%FF",
          "CT_DEV_ST_ONLINE,offline",
          "18446744073709551615",
          "0xffffffffffffffff",
          "99999999h",
          "2026-01-31T12:00:00Z",
          "SIGTERM",
          "get cookie\0rest",
          "é😀".repeat(100),
          "/pci@0//scsi@1/sd@1,0/",
          "/pci@0/scsi@1/sd@1,0:a",
          "# c\nsetprop global-disable true\nsetprop fault-exceptions \"a.*:\\b\"\nsubscribe d.*",
          """
          version = 1
          [[device]]
          path = "/a@0/sd@1,0"
          backing = 'disk.img'
          link = "dsk/\\u0063"
          paths = ["/b@0"]
          [limits]
          write_size = 2_048
          """,
          """
          grant = [{group = 7, privileges = ["sys_devices"]}]
          [[device]]
          path = "/m"
          class = "mirror"
          properties = {a = [1.5, true], b = 2026-01-31T12:00:00Z}
          [[device.minor]]
          name = "a"
          mode = "0660"
          """);
  private static final List<String> SPLINTERS =
      List.of(
          " ",
          "\t",
          "\n",
          "\r",
          "\0",
          "%",
          "%0A",
          "=",
          ",",
          "/",
          "..",
          ":",
          "*",
          "\"",
          "'",
          "\\",
          "[",
          "]",
          "{",
          "#",
          "$(x)",
          "`",
          ";",
          "~",
          "9",
          "é",
          "😀",
          Character.toString(0xfeff));

  private Inputs() {}

  static List<byte[]> seeds() {
    return Stream.concat(
            SEEDS.stream().map(seed -> seed.getBytes(UTF_8)),
            Stream.of("version = 1\r\n".getBytes(UTF_16)))
        .toList();
  }

  /** The input, with something put in, cut out or replaced in up to three places. */
  static byte[] spoil(byte[] input, Random random) {
    byte[] bytes = input;
    for (int edits = 1 + random.nextInt(3); edits > 0; edits--) {
      int from = random.nextInt(bytes.length + 1);
      int to = Math.min(bytes.length, from + random.nextInt(3));
      var out = new ByteArrayOutputStream();
      out.write(bytes, 0, from);
      switch (random.nextInt(4)) {
        case 0 -> out.write(random.nextInt(256));
        case 1 -> {}
        default -> out.writeBytes(SPLINTERS.get(random.nextInt(SPLINTERS.size())).getBytes(UTF_8));
      }
      out.write(bytes, to, bytes.length - to);
      bytes = out.toByteArray();
    }
    return bytes;
  }
}
