package io.ctfs.fuse.daemon;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.ctfs.fuse.linux.Libc;
import io.ctfs.fuse.linux.ProcFs;
import io.ctfs.kernel.base.IoErrors;
import io.ctfs.kernel.host.Locations;
import io.ctfs.kernel.host.Threads;
import io.ctfs.kernel.rcm.ScriptHost;
import io.ctfs.kernel.storage.PathEntry;
import io.ctfs.kernel.text.Signals;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds RCM scripts in folders, and runs each as its owner, in a process group of its own. */
final class LinuxScripts implements ScriptHost {
  private static final Logger LOG = LoggerFactory.getLogger(LinuxScripts.class);
  private static final int LINE_BUFFER = 4096;
  private static final int SIGABRT = 6;

  private static final Pattern PASSED_ON = Pattern.compile("LANG|LC_.*|TZ");

  /** How long output is awaited after a script's exit, as a child may have kept the pipe. */
  private static final Duration LAST_OUTPUT = Duration.ofSeconds(2);

  private final List<Path> folders;
  private final Path mountPoint;
  private final Set<Process> running = ConcurrentHashMap.newKeySet();

  LinuxScripts(List<Path> folders, Path mountPoint) {
    this.folders = folders;
    this.mountPoint = mountPoint;
  }

  @Override
  public List<Script> scan() {
    List<Script> scripts = new ArrayList<>();
    for (Path folder : folders) {
      try (Stream<Path> entries = Files.list(folder)) {
        entries
            .sorted()
            .filter(LinuxScripts::isScript)
            .flatMap(file -> describe(file).stream())
            .forEach(scripts::add);
      } catch (NoSuchFileException none) {
        // Most hosts have no such folder.
      } catch (IOException e) {
        LOG.warn("cannot list the RCM scripts in {}: {}", folder, IoErrors.words(e));
      }
    }
    return scripts;
  }

  private static boolean isScript(Path file) {
    String name = file.getFileName().toString();
    return !name.startsWith(".") && !name.endsWith("~") && !Files.isDirectory(file);
  }

  private Optional<Script> describe(Path file) {
    try {
      if (Files.isSymbolicLink(file) && !Files.exists(file)) {
        String defect = "it is a link to " + Files.readSymbolicLink(file) + ", which is not there";
        return Optional.of(new Script(file.toString(), 0, 0, "", List.of(), Optional.of(defect)));
      }
      Path real = file.toRealPath();
      List<PathEntry> guards = new ArrayList<>();
      // The real path ends in the script and its folder; the given one has the links on the way.
      for (Path name : List.of(file, real)) {
        for (PathEntry entry : PathEntry.routeTo(name).entries()) {
          guards.add(0, entry);
        }
      }
      Map<String, Object> stat = Files.readAttributes(real, "unix:uid,gid,ino,ctime");
      return Optional.of(
          new Script(
              real.toString(),
              number(stat, "uid"),
              number(stat, "gid"),
              stat.get("ino") + " " + stat.get("ctime"),
              guards,
              ScriptDefects.of(real, mountPoint)));
    } catch (IOException gone) {
      return Optional.empty();
    }
  }

  private static int number(Map<String, Object> stat, String name) {
    return (int) requireNonNull(stat.get(name));
  }

  @Override
  public Ending run(Script script, Call call, Predicate<String> output) throws IOException {
    Process process = command(script, call).start();
    running.add(process);
    try {
      Thread reader =
          Threads.start("ctfs-script", () -> relay(process, process.getInputStream(), output));
      Threads.start("ctfs-script-errors", () -> logErrors(script, process));
      boolean timedOut =
          call.timeLimit().isPresent()
              && !process.waitFor(call.timeLimit().get().toMillis(), TimeUnit.MILLISECONDS);
      if (timedOut) {
        Libc.get().kill((int) process.pid(), SIGABRT);
        process.waitFor(call.grace().toMillis(), TimeUnit.MILLISECONDS);
        killGroup(process);
      }
      int status = process.waitFor();
      reader.join(LAST_OUTPUT.toMillis());
      return new Ending(status, timedOut);
    } catch (InterruptedException e) {
      killGroup(process);
      throw new InterruptedIOException();
    } finally {
      running.remove(process);
    }
  }

  private ProcessBuilder command(Script script, Call call) {
    // Under an ordinary user's "ctfs run", the daemon is root in name only, and cannot change ids.
    boolean root = Locations.uid() == 0 && !ProcFs.userNamespaceHasOneUid();
    List<String> command = new ArrayList<>(List.of("setsid"));
    if (root) {
      command.addAll(
          List.of(
              "/usr/bin/setpriv",
              "--reuid=" + Integer.toUnsignedString(script.uid()),
              "--regid=" + Integer.toUnsignedString(script.gid()),
              "--clear-groups"));
    }
    command.add(script.path());
    command.addAll(call.arguments());
    var builder =
        new ProcessBuilder(command)
            .directory(new File(root && script.uid() == 0 ? "/var/run" : "/tmp"))
            .redirectInput(new File("/dev/null"));
    builder.environment().keySet().removeIf(name -> !PASSED_ON.matcher(name).matches());
    builder.environment().putAll(call.environment());
    builder.environment().put(Locations.MOUNT_VARIABLE, mountPoint.toString());
    return builder;
  }

  /** The script may be another user's, so it does not get the daemon's log or terminal itself. */
  private static void logErrors(Script script, Process process) {
    relay(
        process,
        process.getErrorStream(),
        line -> {
          LOG.info("script {}: {}", script.path(), line.stripTrailing());
          return true;
        });
  }

  private static void relay(Process process, InputStream pipe, Predicate<String> output) {
    var line = new ByteArrayOutputStream();
    try (InputStream in = pipe) {
      for (int b = in.read(); b >= 0 || line.size() > 0; b = in.read()) {
        if (b >= 0) {
          line.write(b);
        }
        if (b < 0 || b == '\n' || line.size() == LINE_BUFFER) {
          if (!output.test(line.toString(UTF_8))) {
            killIfAlive(process);
            return;
          }
          line.reset();
        }
      }
    } catch (IOException closed) {
      // The script has ended, and the JDK has closed the pipe.
    }
  }

  /**
   * The group's id is the script's pid, which is only certain to be ours while the script lives.
   */
  private static void killIfAlive(Process process) {
    if (process.isAlive()) {
      killGroup(process);
    }
  }

  private static void killGroup(Process process) {
    Libc.get().kill((int) -process.pid(), Signals.KILL);
  }

  /** Ends the scripts that are running. */
  void close() {
    running.forEach(LinuxScripts::killIfAlive);
  }
}
