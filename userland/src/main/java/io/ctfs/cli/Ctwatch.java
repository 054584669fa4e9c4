package io.ctfs.cli;

import io.ctfs.contract.ContractDirectory;
import io.ctfs.contract.ContractEvent;
import io.ctfs.contract.ContractException;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.Errno;
import io.ctfs.contract.EventEndpoint;
import io.ctfs.contract.EventFlag;
import io.ctfs.contract.ProcessEvent;
import io.ctfs.kernel.base.SetupException;
import io.ctfs.kernel.text.Names;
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
  private static final int USAGE = 2;
  private static final String ROW = "%-8s%-8s%-5s%-4s%-9s";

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
    new Cli(new Ctwatch(), USAGE).run(args);
  }

  @Override
  public Integer call() throws SetupException, ContractException, InterruptedException {
    Ctfs ctfs = Ctfs.connect(MountView.find().point());
    List<EventEndpoint<?>> endpoints =
        open(Map.of("process", ctfs.processContracts(), "device", ctfs.deviceContracts()));
    for (EventEndpoint<?> endpoint : endpoints) {
      prepare(endpoint);
    }
    if (!json) {
      System.out.println(ROW.formatted("CTID", "EVID", "CRIT", "ACK", "CTTYPE") + "SUMMARY");
    }
    while (!System.out.checkError()) {
      if (endpoints.isEmpty()) {
        // As on illumos, it outlasts the contracts that it was watching.
        new CountDownLatch(1).await();
      }
      for (EventEndpoint<?> endpoint : EventEndpoint.awaitAny(endpoints, Duration.ofDays(1))) {
        if (!printNext(endpoint, ctfs)) {
          endpoint.close();
          endpoints.remove(endpoint);
        }
      }
    }
    return 0;
  }

  private List<EventEndpoint<?>> open(Map<String, ContractDirectory<?, ?, ?>> types)
      throws SetupException, ContractException {
    Set<String> named =
        new LinkedHashSet<>(operands.isEmpty() ? List.of("process", "device") : operands);
    List<EventEndpoint<?>> endpoints = new ArrayList<>();
    for (String operand : named) {
      if (types.containsKey(operand)) {
        endpoints.add(types.get(operand).bundle());
      } else if (!operand.matches("[1-9][0-9]{0,9}")
          || Long.parseLong(operand) > Integer.MAX_VALUE) {
        throw new SetupException("invalid contract type: " + operand);
      } else {
        openContract(Integer.parseInt(operand), types, named).ifPresent(endpoints::add);
      }
    }
    if (endpoints.isEmpty()) {
      throw new SetupException("no contracts to watch");
    }
    return endpoints;
  }

  private static Optional<EventEndpoint<?>> openContract(
      int id, Map<String, ContractDirectory<?, ?, ?>> types, Set<String> named)
      throws SetupException, ContractException {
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
    throw new SetupException("invalid contract id: " + id);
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
  private boolean printNext(EventEndpoint<?> endpoint, Ctfs ctfs) throws ContractException {
    try {
      long lost = endpoint.lostEvents();
      Optional<? extends ContractEvent> event = endpoint.poll();
      if (endpoint.lostEvents() > lost) {
        System.err.println(
            "ctwatch: " + (endpoint.lostEvents() - lost) + " events were lost; -r prevents that");
      }
      event.ifPresent(
          found ->
              print(
                  found,
                  found instanceof ProcessEvent process
                      ? EventSummary.of(process)
                      : EventSummary.of((DeviceEvent) found, ctfs.deviceContracts())));
      return true;
    } catch (ContractException e) {
      if (e.errno() != Errno.EIDRM) {
        throw e;
      }
      return false;
    }
  }

  private void print(ContractEvent event, EventSummary summary) {
    String type = event instanceof ProcessEvent ? "process" : "device";
    if (json) {
      Map<String, Object> object =
          Json.object(
              "ctid",
              event.contractId(),
              "evid",
              event.id(),
              "cttype",
              type,
              "flags",
              event.flags().stream().sorted().map(Names::of).toList());
      addFields(event, object);
      object.put("summary", summary.text());
      System.out.println(Json.of(object));
      return;
    }
    String weight =
        event.flags().contains(EventFlag.INFO)
            ? "info"
            : event.flags().contains(EventFlag.NEG) ? "neg" : "crit";
    summary.print(
        ROW.formatted(
            event.contractId(),
            event.id(),
            weight,
            event.flags().contains(EventFlag.ACK) ? "yes" : "no",
            type),
        verbose);
  }

  private static void addFields(ContractEvent event, Map<String, Object> object) {
    if (event instanceof DeviceEvent.NegotiationEnded end) {
      object.putAll(
          Json.object("type", "negend", "nevid", end.proposalId(), "newct", end.newContractId()));
    } else if (event instanceof DeviceEvent device) {
      object.put("type", Names.of(EventSummary.stateOf(device)));
    } else if (event instanceof ProcessEvent process) {
      object.putAll(Json.object("type", Names.of(process.type()), "pid", process.pid()));
    }
    if (event instanceof ProcessEvent.Forked fork) {
      object.put("ppid", fork.parent());
    } else if (event instanceof ProcessEvent.Exited exit) {
      exit.waitStatus().ifPresent(status -> object.put("status", status));
    } else if (event instanceof ProcessEvent.Signalled kill) {
      object.put("signal", kill.signal());
      kill.sender().ifPresent(pid -> object.put("sender", pid));
      kill.senderContract().ifPresent(id -> object.put("senderct", id));
    }
  }
}
