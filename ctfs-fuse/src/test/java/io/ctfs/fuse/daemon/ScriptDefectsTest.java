package io.ctfs.fuse.daemon;

import static org.assertj.core.api.Assertions.assertThat;

import io.ctfs.kernel.rcm.ScriptHost.Script;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ScriptDefectsTest {
  @TempDir Path folder;

  private void write(String name, String mode, String text) throws IOException {
    Files.setPosixFilePermissions(
        Files.writeString(folder.resolve(name), text), PosixFilePermissions.fromString(mode));
  }

  private static String summary(Script script) {
    return Path.of(script.path()).getFileName()
        + ": "
        + script.defect().orElse("fine").replaceFirst(";.*", "");
  }

  @Test
  void eachFileThatCannotRunIsFoundWithTheCause() throws IOException {
    write("bom", "rwx------", (char) 0xfeff + "#!/bin/sh\n");
    write("crlf", "rwx------", "#!/usr/bin/env sh\r\nexit\r\n");
    write("good", "rwx------", "#! /bin/sh -e\nprintf '\r'\n");
    write("good~", "rw-------", "an editor's copy");
    write("lost", "rwx------", "#!/no/such/python -u\n");
    write("plain", "rw-------", "#!/bin/sh\n");
    Files.createSymbolicLink(folder.resolve("link"), Path.of("moved"));
    Files.createDirectory(folder.resolve("old"));

    assertThat(new LinuxScripts(List.of(folder), Path.of("/system")).scan())
        .map(ScriptDefectsTest::summary)
        .containsExactly(
            "bom: it starts with a byte-order mark",
            "crlf: it has Windows line ends (CRLF)",
            "good: fine",
            "link: it is a link to moved, which is not there",
            "lost: its first line names /no/such/python, which is not installed",
            "plain: it is not executable");
  }
}
