package io.ctfs.cli.log;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Json;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.Timestamps;
import io.ctfs.cli.common.UsageException;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.FileRecord;
import io.ctfs.contract.RecordStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ctfs log}. */
@Command(
    name = "log",
    description = "Show what the kernel has done, and why it refused a command.",
    footerHeading = HelpOptions.EXAMPLES,
    footer = {
      "  ctfs log -f",
      "  ctfs log c1t1d0s0",
      "  ctfs log 41",
      "  ctfs log 7c1d2a90 --mermaid"
    })
public final class LogCommand implements Callable<Integer> {
  @Parameters(
      arity = "0..1",
      paramLabel = "SUBJECT",
      description =
          "A contract's id, a device, a case's UUID or the start of it, or another mount. Default: all but the routine of contracts.")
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
  public Integer call() throws CommandFailure, ContractException, InterruptedException {
    if (mermaid && json) {
      throw new UsageException("choose --mermaid or --json");
    }
    Optional<Ctfs> otherMount = subject == null ? Optional.empty() : mountAt(Path.of(subject));
    Ctfs ctfs = otherMount.isPresent() ? otherMount.get() : Mounts.connect();
    Predicate<FileRecord> wanted =
        subject == null || otherMount.isPresent()
            ? entry -> !entry.is("routine", "yes")
            : LogFilter.about(ctfs, subject);
    Consumer<FileRecord> printer =
        mermaid
            ? new SequenceDiagram(System.out)
            : json ? LogCommand::printJson : LogCommand::printLine;
    try (RecordStream log = ctfs.follow(follow ? "ctfs/logtail" : "ctfs/log")) {
      Mounts.followUntilUnmount(
          ctfs, log, entry -> Optional.of(entry).filter(wanted).ifPresent(printer));
    }
    return 0;
  }

  /** If no mount runs at all, a folder was surely meant as one, and the failure names it. */
  private static Optional<Ctfs> mountAt(Path place) throws CommandFailure {
    try {
      return Optional.of(Ctfs.connect(place));
    } catch (ContractException notThere) {
      if (Files.isDirectory(place) && !hasUsualMount()) {
        throw new CommandFailure(notThere.why());
      }
      return Optional.empty();
    }
  }

  private static boolean hasUsualMount() {
    try {
      Ctfs.connect();
      return true;
    } catch (ContractException none) {
      return false;
    }
  }

  private static void printLine(FileRecord entry) {
    System.out.println(
        Timestamps.withFraction(entry.time("time"), 3) + "  " + entry.text("message"));
  }

  private static void printJson(FileRecord entry) {
    Map<String, Object> object = new LinkedHashMap<>(entry.pairs());
    object.put("seq", entry.number("seq"));
    object.computeIfPresent("ctid", (key, text) -> entry.number(key));
    System.out.println(Json.of(object));
  }
}
