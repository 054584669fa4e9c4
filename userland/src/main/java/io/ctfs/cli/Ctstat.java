package io.ctfs.cli;

import static java.util.Objects.requireNonNull;

import io.ctfs.kernel.base.SetupException;
import java.math.BigInteger;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code ctstat}. It exits with 0, with 1 for a failure, or with 2 for bad usage. */
@Command(
    name = "ctstat",
    description = "List contracts.",
    footer = {"  ctstat -v -t process", "  ctstat -i 41,52 --json", "  ctstat 5 3"})
public final class Ctstat implements Callable<Integer> {
  private static final int USAGE = 2;
  private static final String ROW = "%-7s %-7s %-7s %-7s %-7s %-7s %-7s %-8s%n";
  private static final List<String> EVENT_ORDER =
      List.of("core", "signal", "hwerr", "empty", "fork", "exit");
  private static final Set<String> NUMBERS =
      Set.of("id", "zoneid", "holder", "nevents", "ntime", "qtime", "nevid", "cookie", "svc_ctid");
  private static final Set<String> SETS =
      Set.of("informative", "critical", "fatal", "params", "aset");

  @Option(names = "-a", description = "Include dead contracts.")
  private boolean all;

  @Option(names = "-i", paramLabel = "IDS", description = "These contracts.")
  private List<String> idLists = new ArrayList<>();

  @Option(
      names = "-t",
      paramLabel = "TYPES",
      description = "Contracts of these types, process or device, as well.")
  private List<String> typeLists = new ArrayList<>();

  @Option(
      names = "-T",
      paramLabel = "d|u",
      description = "Put the date, or the seconds since the epoch, before each report.")
  private @Nullable String stamp;

  @Option(names = "-v", description = "Add each contract's terms and members.")
  private boolean verbose;

  @Option(names = "--json", description = "Write each report as a JSON array, on one line.")
  private boolean json;

  @Parameters(
      index = "0",
      arity = "0..1",
      paramLabel = "INTERVAL",
      description = "Repeat every so many seconds.")
  private @Nullable Integer interval;

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "COUNT",
      description = "So many times. Default: for ever.")
  private @Nullable Integer count;

  @Mixin final HelpOptions help = new HelpOptions();

  private Ctstat() {}

  public static void main(String[] args) {
    var ctstat = new Ctstat();
    if (args.length == 0 || Cli.isJust(args, "-v")) {
      ctstat.verbose = args.length > 0;
      Cli.runUnparsed("ctstat", ctstat);
    } else {
      new Cli(ctstat, USAGE).run(args);
    }
  }

  @Override
  public Integer call() throws SetupException, InterruptedException {
    // As on illumos, only the first letter counts, so -Tdate is -Td.
    if (stamp != null && !stamp.startsWith("d") && !stamp.startsWith("u")) {
      throw new Cli.UsageException("-T takes d or u");
    }
    if ((interval != null && interval < 0) || (count != null && count < 0)) {
      throw new Cli.UsageException("the interval and the count cannot be negative");
    }
    for (String id : Cli.items(idLists)) {
      if (!id.matches("[0-9]{1,18}")) {
        throw new Cli.UsageException("invalid contract id: " + id);
      }
    }
    for (String type : Cli.items(typeLists)) {
      if (!type.equals("process") && !type.equals("device")) {
        throw new SetupException("invalid contract type: " + type);
      }
    }
    MountView mount = MountView.find();
    long reports = count != null ? count : interval == null ? 1 : Long.MAX_VALUE;
    for (long i = 0; i < reports && !System.out.checkError(); i++) {
      if (i > 0) {
        TimeUnit.SECONDS.sleep(requireNonNull(interval));
      }
      print(statuses(mount));
    }
    return 0;
  }

  private List<Row> statuses(MountView mount) throws SetupException {
    Map<Long, String> folders = new TreeMap<>();
    Cli.items(idLists).forEach(id -> folders.put(Long.valueOf(id), "all"));
    for (String type :
        idLists.isEmpty() && typeLists.isEmpty()
            ? List.of("process", "device")
            : Cli.items(typeLists)) {
      mount.names("contract/" + type).stream()
          .filter(name -> Character.isDigit(name.charAt(0)))
          .forEach(id -> folders.put(Long.valueOf(id), type));
    }
    List<Row> statuses = new ArrayList<>();
    for (var contract : folders.entrySet()) {
      mount
          .recordIfPresent("contract/" + contract.getValue() + "/" + contract.getKey() + "/status")
          .filter(status -> all || !status.is("state", "dead"))
          .ifPresent(statuses::add);
    }
    return statuses;
  }

  private void print(List<Row> statuses) {
    if (json) {
      System.out.println(Json.of(statuses.stream().map(Ctstat::asJson).toList()));
      return;
    }
    if (stamp != null) {
      System.out.println(
          stamp.startsWith("u")
              ? Instant.now().getEpochSecond()
              : DateTimeFormatter.ofPattern("EEE MMM ppd HH:mm:ss zzz yyyy", Locale.ENGLISH)
                  .format(ZonedDateTime.now(ZoneId.systemDefault())));
    }
    System.out.printf(ROW, "CTID", "ZONEID", "TYPE", "STATE", "HOLDER", "EVENTS", "QTIME", "NTIME");
    for (Row status : statuses) {
      boolean held = status.is("state", "owned") || status.is("state", "inherited");
      boolean idle = status.is("qtime", "-1");
      System.out.printf(
          ROW,
          status.get("id"),
          status.get("zoneid"),
          status.get("type"),
          status.get("state").replace("inherited", "inherit"),
          held ? status.get("holder") : "-",
          status.get("nevents"),
          idle ? "-" : status.get("qtime"),
          idle ? "-" : status.get("ntime"));
      if (verbose) {
        printDetails(status);
      }
    }
  }

  private static void printDetails(Row status) {
    boolean process = status.is("type", "process");
    BiConsumer<String, String> detail =
        (label, value) ->
            System.out.printf(process ? "\t%-23s%s%n" : "\t%-11s%s%n", label + ":", value);
    detail.accept(
        "cookie",
        status.is("cookie", "0") ? "0" : "0x" + new BigInteger(status.get("cookie")).toString(16));
    if (!process) {
      detail.accept("device", status.get("minor"));
      detail.accept("dev_state", status.get("dev_state"));
      return;
    }
    detail.accept("informative event set", events(status, "informative"));
    detail.accept("critical event set", events(status, "critical"));
    detail.accept("fatal event set", events(status, "fatal"));
    detail.accept("parameter set", status.get("params").replace(',', ' '));
    detail.accept("member processes", status.get("members").replace(',', ' '));
    detail.accept("inherited contracts", status.get("contracts").replace(',', ' '));
    detail.accept("service fmri", status.get("fmri"));
    detail.accept("service fmri ctid", status.get("svc_ctid"));
    detail.accept("creator", status.get("creator"));
    detail.accept("aux", status.get("aux"));
  }

  private static String events(Row status, String key) {
    return status.set(key).isEmpty()
        ? "none"
        : EVENT_ORDER.stream().filter(status.set(key)::contains).collect(Collectors.joining(" "));
  }

  private static Map<String, Object> asJson(Row status) {
    Map<String, Object> object = new LinkedHashMap<>(status.pairs());
    NUMBERS.forEach(
        key -> object.computeIfPresent(key, (same, text) -> new BigInteger(status.get(key))));
    SETS.forEach(key -> object.replace(key, status.set(key)));
    List.of("members", "contracts")
        .forEach(
            key -> object.replace(key, status.set(key).stream().map(Integer::valueOf).toList()));
    object.replace("noneg", status.is("noneg", "on"));
    return object;
  }
}
