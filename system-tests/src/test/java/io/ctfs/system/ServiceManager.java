package io.ctfs.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Runs ctfs.service as systemd.service(5) says that systemd does, in a mount namespace with its own
 * /system, /run, /var/lib and /etc/default. It refuses a unit with a setting that it does not know.
 */
final class ServiceManager implements AutoCloseable {
  static final Path UNIT = Host.DIST.resolve("lib/systemd/system/ctfs.service");
  private static final String SEARCH_PATH =
      "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
  private static final Pattern WORD = Pattern.compile("'[^']*'|\"[^\"]*\"|\\S+");

  private final List<String> settings;
  private final Child namespace;

  ServiceManager(Path emptyFolder) throws IOException {
    settings =
        Files.readString(UNIT)
            .replaceFirst("(?s).*\n\\[Service]\n(.*?)\n\\[.*", "$1")
            .lines()
            .filter(line -> !line.isEmpty() && !line.startsWith("#"))
            .toList();
    assertThat(settings)
        .contains("Type=forking", "KillMode=process")
        .allMatch(
            line ->
                line.matches(
                    "(Type|KillMode|Restart|PIDFile|EnvironmentFile|ExecStart|ExecStop|TimeoutStopSec)=[^%;\\\\]*"));
    String setUp =
        """
        for folder in /run /etc/default /usr/local/bin; do mount -t tmpfs -o mode=755 none $folder; done
        ln -s "$0" /usr/local/bin/
        echo ready
        exec sleep 600
        """;
    namespace =
        Child.start(
            "unshare",
            "--mount",
            Host.script("private-root.sh"),
            emptyFolder.toString(),
            "sh",
            "-ec",
            setUp,
            Host.CTFS);
    namespace.awaitOutput("ready");
  }

  /** A file of the namespace, as the test can reach it. */
  Path file(String name) {
    return Path.of("/proc/" + namespace.pid() + "/root" + name);
  }

  /** Runs a command in the namespace, with a service's bare environment. */
  Child.Result run(String... command) {
    Stream<String> enter =
        Stream.of(
            "nsenter",
            "--target=" + namespace.pid(),
            "--mount",
            "--root",
            "--wd",
            "env",
            "-i",
            "PATH=" + SEARCH_PATH,
            "JAVA_HOME=" + System.getProperty("java.home"));
    return Child.run(Stream.concat(enter, Stream.of(command)).toArray(String[]::new));
  }

  Child.Result start() throws IOException {
    return execute(setting("ExecStart").orElseThrow());
  }

  ProcessHandle mainProcess() throws IOException {
    assertThat(setting("PIDFile")).as("PIDFile").isPresent();
    String pid = Files.readString(file(setting("PIDFile").orElseThrow())).strip();
    return ProcessHandle.of(Long.parseLong(pid)).orElseThrow();
  }

  void stop() throws IOException {
    ProcessHandle main = mainProcess();
    if (setting("ExecStop").isPresent()) {
      execute(setting("ExecStop").orElseThrow().replaceFirst("^-", ""));
    }
    main.destroy();
    awaitEnd(main);
  }

  /** Nothing here reaps a daemon, so a zombie counts as ended. */
  static void awaitEnd(ProcessHandle process) {
    Child.until(() -> !Files.exists(Path.of("/proc/" + process.pid() + "/exe")));
  }

  /** The mount points of ctfs, stale ones included. */
  List<String> mounts() throws IOException {
    return Files.readAllLines(Path.of("/proc/" + namespace.pid() + "/mounts")).stream()
        .map(line -> line.split(" ", -1))
        .filter(fields -> fields[2].startsWith("fuse") && fields[1].matches("/(system|run/[^/]*)"))
        .map(fields -> fields[1].replace("\\040", " "))
        .toList();
  }

  private Child.Result execute(String commandLine) throws IOException {
    List<String> command = new ArrayList<>();
    for (String word : words(commandLine)) {
      command.addAll(word.matches("\\$\\w+") ? words(variable(word.substring(1))) : List.of(word));
    }
    return run(command.toArray(String[]::new));
  }

  private String variable(String name) throws IOException {
    String setting = setting("EnvironmentFile").orElseThrow();
    Path file = file(setting.replaceFirst("^-", ""));
    if (setting.startsWith("-") && !Files.exists(file)) {
      return "";
    }
    return value(Files.readAllLines(file), name).orElse("").replaceFirst("^\"(.*)\"$", "$1");
  }

  private Optional<String> setting(String key) {
    return value(settings, key);
  }

  private static Optional<String> value(List<String> lines, String key) {
    return lines.stream()
        .filter(line -> line.startsWith(key + "="))
        .map(line -> line.substring(key.length() + 1))
        .findFirst();
  }

  /** Splits at blanks, heeding and then removing quotes. */
  private static List<String> words(String text) {
    return WORD.matcher(text)
        .results()
        .map(word -> word.group().replaceFirst("^(['\"])(.*)\\1$", "$2"))
        .toList();
  }

  @Override
  public void close() throws IOException {
    try {
      mounts().forEach(point -> run("ctfs", "unmount", point));
    } finally {
      namespace.close();
    }
  }
}
