package io.ctfs.kernel.rcm;

import io.ctfs.kernel.storage.PathEntry;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/** The system on which RCM scripts are found and run. Called without the kernel's lock. */
public interface ScriptHost {
  /** For a machine that has no scripts. */
  ScriptHost NONE =
      new ScriptHost() {
        @Override
        public List<Script> scan() {
          return List.of();
        }

        @Override
        public Ending run(Script script, Call call, Predicate<String> output) {
          throw new IllegalStateException("no script was found, so none can be run");
        }
      };

  /**
   * A file in a script folder.
   *
   * @param version differs once the file has been changed
   * @param guards the file, its folder, and each folder and link through which it could be replaced
   * @param defect why the host cannot run it, and the cure
   */
  record Script(
      String path,
      int uid,
      int gid,
      String version,
      List<PathEntry> guards,
      Optional<String> defect) {}

  /**
   * One run.
   *
   * @param timeLimit then the script gets SIGABRT, and after {@code grace} its process group
   *     SIGKILL
   */
  record Call(
      List<String> arguments,
      Map<String, String> environment,
      Optional<Duration> timeLimit,
      Duration grace) {}

  /** How a run ended. Death by a signal shows as a status above 128. */
  record Ending(int status, boolean timedOut) {}

  List<Script> scan();

  /**
   * Runs a script as its owner, and waits for it.
   *
   * @param output takes each line with its newline, or 4096 bytes that have none; false kills the
   *     script
   */
  Ending run(Script script, Call call, Predicate<String> output) throws IOException;
}
