package io.ctfs.cli.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.ctfs.kernel.host.Mounter.Finding;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/**
 * What came of a real {@code ctfs run}. One that succeeds can still have a fault, if it has had to
 * do without /system.
 */
record TrialRun(boolean succeeded, Finding finding) {
  private static final String SUBJECT = "ctfs run";
  private static final String PREFIX = "ctfs: ";

  /** It parts the cause from the cure in the messages of the launcher and the daemon. */
  private static final String CURE = "; ";

  static TrialRun perform() {
    Path launcher = Path.of(System.getProperty("ctfs.home", ""), "bin", "ctfs");
    String look = "test -e \"${CTFS_MOUNT:-/system}/contract/device/template\"";
    try {
      Process run =
          new ProcessBuilder(launcher.toString(), "run", "--", "/bin/sh", "-c", look)
              .redirectInput(new File("/dev/null"))
              .redirectErrorStream(true)
              .start();
      String said = new String(run.getInputStream().readAllBytes(), UTF_8);
      return of(run.onExit().join().exitValue(), said.lines().toList());
    } catch (IOException e) {
      return new TrialRun(
          false, Finding.bad(SUBJECT, "cannot start " + launcher, "install ctfs again"));
    }
  }

  private static TrialRun of(int status, List<String> said) {
    List<String> faults =
        said.stream()
            .filter(
                line ->
                    line.startsWith(PREFIX)
                        && line.contains(CURE)
                        && !line.startsWith(PREFIX + "warning"))
            .map(line -> line.substring(PREFIX.length()))
            .toList();
    if (faults.isEmpty()) {
      return status == 0
          ? new TrialRun(true, Finding.good(SUBJECT, "a trial works, with a /system of its own"))
          : new TrialRun(
              false,
              Finding.bad(
                  SUBJECT, String.join(" ", said), "see whether 'ctfs run -- true' says more"));
    }
    // A run that has failed without /system has said both things.
    String[] fault = faults.get(faults.size() - 1).split(CURE, 2);
    return new TrialRun(status == 0, Finding.bad(SUBJECT, fault[0], fault[1]));
  }
}
