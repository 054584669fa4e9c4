package io.ctfs.cli.fault;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.ExitStatus;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.OptionParser;
import io.ctfs.cli.common.Terminal;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.EventClasses;
import io.ctfs.contract.FileRecord;
import io.ctfs.contract.RecordStream;
import java.time.Instant;
import java.util.List;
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
    OptionParser.run(new Fmdump(), ExitStatus.USAGE, args);
  }

  @Override
  public Integer call() throws CommandFailure, ContractException, InterruptedException {
    Instant start = from == null ? Instant.MIN : TimeArgument.parse(from);
    Instant end = until == null ? Instant.MAX : TimeArgument.parse(until);
    Ctfs ctfs = Mounts.connect();
    Predicate<FileRecord> wanted =
        ofCase(ctfs)
            .and(event -> event.text("class").startsWith("ereport.") == errors)
            .and(event -> !event.time("time").isBefore(start) && !event.time("time").isAfter(end))
            .and(
                event ->
                    EventClasses.matches(pattern, event.text("class"))
                        || (!errors && EventClasses.matches(pattern, event.text("fault"))));
    var printer = new FaultLogPrinter(errors, verbose, everything, json);
    String log = errors ? "fm/errlog" : "fm/fltlog";
    // The stream is opened first, so that no event falls between it and the log.
    try (RecordStream news = ctfs.follow("fm/events")) {
      List<FileRecord> logged = ctfs.records(log);
      printer.printHeading();
      for (FileRecord event : logged.stream().filter(wanted).toList()) {
        printer.print(event);
      }
      long last = logged.isEmpty() ? 0 : logged.get(logged.size() - 1).number("seq");
      if (follow) {
        Mounts.followUntilUnmount(
            ctfs,
            news,
            event -> {
              if (event.number("seq") > last && wanted.test(event)) {
                printer.print(event);
              }
            });
      } else if (logged.isEmpty() && !json && Terminal.isStandardOutput()) {
        System.err.println("fmdump: " + Mounts.pointOf(ctfs).resolve(log) + " is empty");
      }
    }
    return 0;
  }

  private Predicate<FileRecord> ofCase(Ctfs ctfs) throws ContractException {
    Predicate<FileRecord> ofCase =
        event -> uuid == null || event.text("uuid").equalsIgnoreCase(uuid);
    if (uuid == null || !errors) {
      return ofCase;
    }
    List<String> behind =
        ctfs.records("fm/fltlog").stream()
            .filter(ofCase)
            .flatMap(event -> event.words("ereports").stream())
            .toList();
    return event -> behind.contains(event.text("seq"));
  }
}
