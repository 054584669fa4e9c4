package io.ctfs.fuse.daemon;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** A folder that is laid out as /proc is. */
record FakeProc(Path folder) {
  static String mount(String device, String point, String type, String source) {
    return "30 20 %s / %s rw - %s %s rw\n".formatted(device, point, type, source);
  }

  /** Returns the path of its mountinfo, which is not made. */
  Path process(String name, int namespace) throws IOException {
    Path links = Files.createDirectories(folder.resolve(name).resolve("ns"));
    Files.createSymbolicLink(links.resolve("mnt"), Path.of("mnt:[" + namespace + "]"));
    return links.resolveSibling("mountinfo");
  }

  void process(String name, int namespace, String... mounts) throws IOException {
    Files.writeString(process(name, namespace), String.join("", mounts));
  }
}
