package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.host.Locations;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ctfs log}. */
@Command(
    name = "log",
    description = "Show what the kernel has done, and why it refused a command.",
    footerHeading = Cli.EXAMPLES,
    footer = {"  ctfs log -f", "  ctfs log c1t1d0s0", "  ctfs log 7c1d2a90 --mermaid"})
final class LogCommand implements Callable<Integer> {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("MMM dd HH:mm:ss.SSS", Locale.ENGLISH)
          .withZone(ZoneId.systemDefault());

  @Parameters(
      arity = "0..1",
      paramLabel = "SUBJECT",
      description =
          "A case's UUID or the start of it, a device, or another mount. Default: everything.")
  private @Nullable String subject;

  @Option(
      names = {"-f", "--follow"},
      description = "Wait for new entries, until ctfs is unmounted.")
  private boolean follow;

  @Option(names = "--mermaid", description = "Write a Mermaid sequence diagram.")
  private boolean mermaid;

  @Option(names = "--json", description = "Write one JSON object a line.")
  private boolean json;

  @Override
  public Integer call() throws SetupException, IOException {
    if (mermaid && json) {
      throw new Cli.UsageException("choose --mermaid or --json");
    }
    Optional<Path> otherMount =
        Optional.ofNullable(subject)
            .map(Path::of)
            .filter(
                path ->
                    Locations.hasMount(path)
                        || (Files.isDirectory(path)
                            && Locations.candidates().stream().noneMatch(Locations::hasMount)));
    MountView mount = MountView.find(otherMount.map(List::of).orElseGet(Locations::candidates));
    Predicate<Row> wanted =
        subject == null || otherMount.isPresent() ? entry -> true : about(mount, subject);
    Consumer<Row> printer =
        mermaid
            ? new SequenceDiagram(System.out)
            : json ? LogCommand::printJson : LogCommand::printLine;
    try (BufferedReader log = mount.open(follow ? "ctfs/logtail" : "ctfs/log")) {
      mount.followUntilUnmount(log, entry -> Optional.of(entry).filter(wanted).ifPresent(printer));
    }
    return 0;
  }

  private static void printLine(Row entry) {
    System.out.println(TIME.format(entry.time()) + "  " + entry.get("message"));
  }

  private static void printJson(Row entry) {
    Map<String, Object> object = new LinkedHashMap<>(entry.pairs());
    object.put("seq", entry.number("seq"));
    System.out.println(Json.of(object));
  }

  /** A case lasts from its first ereport until it is resolved. */
  private static Predicate<Row> about(MountView mount, String subject) throws SetupException {
    var names = new DeviceNames(mount);
    Optional<String> device = names.find(subject);
    if (device.isPresent()) {
      return concerning(names, List.of(device.get()));
    }
    List<Row> events =
        mount.rows("fm/fltlog").stream()
            .filter(event -> event.get("uuid").startsWith(subject.toLowerCase(Locale.ROOT)))
            .toList();
    long cases = events.stream().map(event -> event.get("uuid")).distinct().count();
    if (cases != 1) {
      throw new SetupException(
          cases == 0
              ? "'" + subject + "' is neither a device nor a case that 'fmdump' lists"
              : "several cases start with '" + subject + "'");
    }
    Row first = events.get(0);
    Row last = events.get(events.size() - 1);
    Instant start =
        mount.rows("fm/errlog").stream()
            .filter(ereport -> first.words("ereports").contains(ereport.get("seq")))
            .findFirst()
            .orElse(first)
            .time();
    Instant end = last.is("class", "list.resolved") ? last.time() : Instant.MAX;
    return concerning(names, first.words("paths"))
        .and(entry -> !entry.time().isBefore(start) && !entry.time().isAfter(end));
  }

  /**
   * The entries about these nodes, about what is below them, and about the disks that they are
   * paths to.
   */
  private static Predicate<Row> concerning(DeviceNames names, List<String> paths) {
    Predicate<String> below =
        path -> paths.stream().anyMatch(top -> (path + "/").startsWith(top + "/"));
    Set<String> clients =
        names.nodes().stream()
            .filter(node -> node.words("paths").stream().anyMatch(below))
            .map(node -> node.get("path"))
            .collect(Collectors.toSet());
    return entry -> below.test(entry.get("path")) || clients.contains(entry.get("path"));
  }
}
