package io.ctfs.cli;

import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Names;
import java.io.BufferedReader;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** {@code fmdump}. It exits with 0, with 1 for a failure, or with 2 for bad usage. */
@Command(
    name = "fmdump",
    description = "Print the fault log or the error log, oldest first.",
    footer = {"  fmdump -v", "  fmdump -e -t 10min", "  fmdump -f --json"})
public final class Fmdump implements Callable<Integer> {
  private static final int USAGE = 2;
  private static final Duration RECENT = Duration.ofDays(180);
  private static final DateTimeFormatter RECENT_TIME =
      DateTimeFormatter.ofPattern("MMM dd HH:mm:ss.SSSS", Locale.ENGLISH)
          .withZone(ZoneId.systemDefault());
  private static final DateTimeFormatter OLD_TIME =
      DateTimeFormatter.ofPattern("MMM dd yyyy HH:mm:ss", Locale.ENGLISH)
          .withZone(ZoneId.systemDefault());
  private static final Map<String, String> EVENTS =
      Map.of(
          "list.suspect",
          "Diagnosed",
          "list.updated",
          "Updated",
          "list.repaired",
          "Repaired",
          "list.resolved",
          "Resolved");

  @Option(names = "-e", description = "Read the error log.")
  private boolean errors;

  @Option(names = "-v", description = "Add the suspects, or each error's ENA.")
  private boolean verbose;

  @Option(names = "-V", description = "Add every member of each event.")
  private boolean everything;

  @Option(names = "-f", description = "Wait for new events.")
  private boolean follow;

  @Option(
      names = "-c",
      paramLabel = "CLASS",
      description = "Only this class; * stands for anything.")
  private String pattern = "*";

  @Option(
      names = "-u",
      paramLabel = "UUID",
      description = "Only this case; with -e, the errors behind it.")
  private @Nullable String uuid;

  @Option(names = "-t", paramLabel = "TIME", description = "Only events from this time on.")
  private @Nullable String from;

  @Option(names = "-T", paramLabel = "TIME", description = "Only events up to this time.")
  private @Nullable String until;

  @Option(
      names = {"-j", "--json"},
      description = "Write one JSON object a line.")
  private boolean json;

  @Mixin final HelpOptions help = new HelpOptions();

  private Fmdump() {}

  public static void main(String[] args) {
    new Cli(new Fmdump(), USAGE).run(args);
  }

  @Override
  public Integer call() throws SetupException, IOException {
    Instant start = from == null ? Instant.MIN : LogTimes.parse(from);
    Instant end = until == null ? Instant.MAX : LogTimes.parse(until);
    MountView mount = MountView.find();
    Predicate<Row> wanted =
        ofCase(mount)
            .and(event -> event.get("class").startsWith("ereport.") == errors)
            .and(event -> !event.time().isBefore(start) && !event.time().isAfter(end))
            .and(
                event ->
                    Names.matches(pattern, event.get("class"))
                        || (!errors && Names.matches(pattern, event.get("fault"))));
    // The stream is opened first, so that no event falls between it and the log.
    try (BufferedReader news = mount.open("fm/events")) {
      List<Row> logged = mount.rows(errors ? "fm/errlog" : "fm/fltlog");
      if (!json) {
        System.out.println(
            errors
                ? errorLine("TIME", "CLASS", "ENA")
                : faultLine("TIME", "UUID", "SUNW-MSG-ID", "EVENT"));
      }
      for (Row event : logged.stream().filter(wanted).toList()) {
        print(event);
      }
      long last = logged.isEmpty() ? 0 : logged.get(logged.size() - 1).number("seq");
      if (follow) {
        mount.followUntilUnmount(
            news,
            event -> {
              if (event.number("seq") > last && wanted.test(event)) {
                print(event);
              }
            });
      } else if (logged.isEmpty() && !json && Waiting.isTerminal(1)) {
        System.err.println(
            "fmdump: " + mount.point().resolve(errors ? "fm/errlog" : "fm/fltlog") + " is empty");
      }
    }
    return 0;
  }

  private Predicate<Row> ofCase(MountView mount) throws SetupException {
    Predicate<Row> ofCase = event -> uuid == null || event.get("uuid").equalsIgnoreCase(uuid);
    if (uuid == null || !errors) {
      return ofCase;
    }
    List<String> behind =
        mount.rows("fm/fltlog").stream()
            .filter(ofCase)
            .flatMap(event -> event.words("ereports").stream())
            .toList();
    return event -> behind.contains(event.get("seq"));
  }

  private String errorLine(String time, String errorClass, String ena) {
    return verbose
        ? "%-20s %-37s %s".formatted(time, errorClass, ena)
        : "%-20s %s".formatted(time, errorClass);
  }

  private static String faultLine(String time, String id, String code, String event) {
    return "%-20s %-36s %s %s".formatted(time, id, code, event);
  }

  private void print(Row event) throws SetupException {
    if (json) {
      System.out.println(Json.of(members(event)));
      return;
    }
    String time =
        (event.time().plus(RECENT).isBefore(Instant.now()) ? OLD_TIME : RECENT_TIME)
            .format(event.time());
    System.out.println(
        errors
            ? errorLine(time, event.get("class"), ena(event))
            : faultLine(
                time,
                event.get("uuid"),
                event.get("code"),
                EVENTS.getOrDefault(event.get("class"), event.get("class"))));
    if (everything) {
      System.out.println("nvlist version: 0");
      members(event).forEach((name, value) -> System.out.println("\t" + name + " = " + value));
      System.out.println();
    } else if (verbose) {
      List<String> paths = event.words("paths");
      for (String fmri : paths.stream().map(DeviceNames::fmri).toList()) {
        System.out.printf(
            "  %3d%%  %s%n%n%18s: %s%n%18s: %s%n%18s: %s%n%18s: -%n%n",
            100 / paths.size(),
            event.get("fault"),
            "Problem in",
            fmri,
            "Affects",
            fmri,
            "FRU",
            fmri,
            "Location");
      }
    }
  }

  private static String ena(Row ereport) {
    return "0x%016x".formatted(ereport.number("seq"));
  }

  private Map<String, Object> members(Row event) throws SetupException {
    Map<String, Object> members =
        Json.object("class", event.get("class"), "time", event.get("time"));
    if (errors) {
      members.putAll(
          Json.object("ena", ena(event), "detector", DeviceNames.fmri(event.get("path"))));
      // No key of a payload has a colon, so none can take another's place.
      Row.parse(event.get("payload"))
          .pairs()
          .forEach(
              (key, value) ->
                  members.put(members.containsKey(key) ? "payload:" + key : key, value));
    } else {
      members.putAll(
          Json.object(
              "uuid",
              event.get("uuid"),
              "code",
              event.get("code"),
              "fault",
              event.get("fault"),
              "suspects",
              event.words("paths").stream().map(DeviceNames::fmri).toList()));
    }
    return members;
  }
}
