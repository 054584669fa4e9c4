package io.ctfs.cli.contract;

import io.ctfs.cli.common.CommandFailure;
import io.ctfs.cli.common.ExitStatus;
import io.ctfs.cli.common.HelpOptions;
import io.ctfs.cli.common.Mounts;
import io.ctfs.cli.common.OptionParser;
import io.ctfs.contract.ContractDirectory;
import io.ctfs.contract.ContractEvent;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.Errno;
import io.ctfs.contract.EventEndpoint;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * {@code ctwatch}. It runs until it is stopped; it exits with 1 for a failure, or with 2 for bad
 * usage.
 */
@Command(
    name = "ctwatch",
    description = "Print the events of contracts as they come.",
    footer = {"  ctwatch -v process", "  ctwatch -f 41 52 --json"})
public final class Ctwatch implements Callable<Integer> {
  @Option(names = "-f", description = "Start with the events that are still queued.")
  private boolean fromFront;

  @Option(names = "-r", description = "Ask for reliable delivery.")
  private boolean reliable;

  @Option(names = "-v", description = "Add each event's details.")
  private boolean verbose;

  @Option(names = "--json", description = "Write one JSON object a line.")
  private boolean json;

  @Parameters(
      paramLabel = "ID|TYPE",
      description = "A contract's id, process or device. Default: both types.")
  private List<String> operands = new ArrayList<>();

  @Mixin final HelpOptions help = new HelpOptions();

  private Ctwatch() {}

  public static void main(String[] args) {
    OptionParser.run(new Ctwatch(), ExitStatus.USAGE, args);
  }

  @Override
  public Integer call() throws CommandFailure, ContractException, InterruptedException {
    Ctfs ctfs = Mounts.connect();
    List<EventEndpoint<?>> endpoints =
        open(Map.of("process", ctfs.processContracts(), "device", ctfs.deviceContracts()));
    for (EventEndpoint<?> endpoint : endpoints) {
      prepare(endpoint);
    }
    var printer = new EventPrinter(ctfs, json, verbose);
    printer.printHeading();
    while (!System.out.checkError()) {
      if (endpoints.isEmpty()) {
        // As on illumos, it outlasts the contracts that it was watching.
        new CountDownLatch(1).await();
      }
      for (EventEndpoint<?> endpoint : EventEndpoint.awaitAny(endpoints, Duration.ofDays(1))) {
        if (!printNext(endpoint, printer)) {
          endpoint.close();
          endpoints.remove(endpoint);
        }
      }
    }
    return 0;
  }

  private List<EventEndpoint<?>> open(Map<String, ContractDirectory<?, ?, ?>> types)
      throws CommandFailure, ContractException {
    Set<String> named =
        new LinkedHashSet<>(operands.isEmpty() ? List.of("process", "device") : operands);
    List<EventEndpoint<?>> endpoints = new ArrayList<>();
    for (String operand : named) {
      if (types.containsKey(operand)) {
        endpoints.add(types.get(operand).bundle());
      } else if (!operand.matches("[1-9][0-9]{0,9}")
          || Long.parseLong(operand) > Integer.MAX_VALUE) {
        throw new CommandFailure("invalid contract type: " + operand);
      } else {
        openContract(Integer.parseInt(operand), types, named).ifPresent(endpoints::add);
      }
    }
    if (endpoints.isEmpty()) {
      throw new CommandFailure("no contracts to watch");
    }
    return endpoints;
  }

  private static Optional<EventEndpoint<?>> openContract(
      int id, Map<String, ContractDirectory<?, ?, ?>> types, Set<String> named)
      throws CommandFailure, ContractException {
    for (var type : types.entrySet()) {
      try {
        type.getValue().status(id);
        return named.contains(type.getKey())
            ? Optional.empty()
            : Optional.of(type.getValue().events(id));
      } catch (ContractException e) {
        if (e.errno() == Errno.EPERM) {
          System.err.println(
              "ctwatch: could not access contract id " + id + ": Operation not permitted");
          return Optional.empty();
        } else if (e.errno() != Errno.ENOENT) {
          throw e;
        }
      }
    }
    throw new CommandFailure("invalid contract id: " + id);
  }

  private void prepare(EventEndpoint<?> endpoint) throws ContractException {
    try {
      if (reliable) {
        endpoint.requestReliableDelivery();
      }
    } catch (ContractException e) {
      System.err.println("ctwatch: could not request reliable events: " + e.why());
      reliable = false;
    }
    if (fromFront) {
      endpoint.reset();
    }
  }

  /** Returns whether more can come. */
  private static boolean printNext(EventEndpoint<?> endpoint, EventPrinter printer)
      throws ContractException {
    try {
      long lost = endpoint.lostEvents();
      Optional<? extends ContractEvent> event = endpoint.poll();
      if (endpoint.lostEvents() > lost) {
        System.err.println(
            "ctwatch: " + (endpoint.lostEvents() - lost) + " events were lost; -r prevents that");
      }
      event.ifPresent(printer::print);
      return true;
    } catch (ContractException e) {
      if (e.errno() != Errno.EIDRM) {
        throw e;
      }
      return false;
    }
  }
}
