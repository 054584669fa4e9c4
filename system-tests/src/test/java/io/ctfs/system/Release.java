package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** What {@code scripts/record-release} has stored about one release. */
record Release(Path folder) {
  static final Path ALL = Host.PROJECT.resolve("system-tests/releases");

  static List<Release> all() throws IOException {
    try (Stream<Path> entries = Files.list(ALL)) {
      List<Release> releases =
          entries.filter(Files::isDirectory).sorted().map(Release::new).toList();
      assertThat(releases).as("the releases in %s", ALL).isNotEmpty();
      return releases;
    }
  }

  /** The classes of the public packages, without their code. */
  Path javaApi() {
    return folder.resolve("java-api.jar");
  }

  Path javaConstants() {
    return folder.resolve("java-constants.txt");
  }

  /** The keys that the commands write with {@code --json}, and their types. */
  Path jsonKeys() {
    return folder.resolve("json-keys.txt");
  }

  Path cApi() {
    return folder.resolve("c-api.txt");
  }

  Path commands() {
    return folder.resolve("commands.txt");
  }

  Path sampleMachine() {
    return folder.resolve("sample-machine.toml");
  }

  /** The files and keys of a mount of the sample machine. */
  Path files() {
    return folder.resolve("files.txt");
  }

  /** A machine file, the files that it names, and a state folder that has seen much use. */
  Path usedMachine() {
    return folder.resolve("used-machine");
  }

  /** What the release itself showed on opening the used machine. */
  Path usedMachineContents() {
    return folder.resolve("used-machine.txt");
  }

  static List<String> lines(Path file) throws IOException {
    List<String> lines = Files.readAllLines(file);
    assertThat(lines).as("%s", file).isNotEmpty();
    return lines;
  }

  @Override
  public String toString() {
    return folder.getFileName().toString();
  }
}
