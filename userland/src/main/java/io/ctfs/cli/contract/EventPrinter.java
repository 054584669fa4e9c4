package io.ctfs.cli.contract;

import io.ctfs.cli.common.Json;
import io.ctfs.contract.ContractEvent;
import io.ctfs.contract.Ctfs;
import io.ctfs.contract.DeviceEvent;
import io.ctfs.contract.EventFlag;
import io.ctfs.contract.ProcessEvent;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/** Prints events, in the layout of illumos's {@code ctwatch} or as JSON. */
record EventPrinter(Ctfs ctfs, boolean json, boolean verbose) {
  private static final String ROW = "%-8s%-8s%-5s%-4s%-9s";

  void printHeading() {
    if (!json) {
      System.out.println(ROW.formatted("CTID", "EVID", "CRIT", "ACK", "CTTYPE") + "SUMMARY");
    }
  }

  void print(ContractEvent event) {
    EventSummary summary =
        event instanceof ProcessEvent process
            ? EventSummary.of(process)
            : EventSummary.of((DeviceEvent) event, ctfs.deviceContracts());
    if (json) {
      printJson(event, summary);
      return;
    }
    String weight =
        event.flags().contains(EventFlag.INFO)
            ? "info"
            : event.flags().contains(EventFlag.NEG) ? "neg" : "crit";
    String answered = event.flags().contains(EventFlag.ACK) ? "yes" : "no";
    System.out.println(
        ROW.formatted(event.contractId(), event.id(), weight, answered, contractType(event))
            + summary.text());
    if (verbose) {
      summary.details().forEach(detail -> System.out.println("\t" + detail));
    }
  }

  private static void printJson(ContractEvent event, EventSummary summary) {
    Map<String, Object> object = new LinkedHashMap<>();
    object.put("ctid", event.contractId());
    object.put("evid", event.id());
    object.put("cttype", contractType(event));
    object.put("flags", event.flags().stream().sorted().map(EventPrinter::nameOf).toList());
    addFields(event, object);
    object.put("summary", summary.text());
    System.out.println(Json.of(object));
  }

  private static void addFields(ContractEvent event, Map<String, Object> object) {
    if (event instanceof DeviceEvent.NegotiationEnded end) {
      object.putAll(
          Json.object("type", "negend", "nevid", end.proposalId(), "newct", end.newContractId()));
    } else if (event instanceof DeviceEvent device) {
      object.put("type", nameOf(EventSummary.stateOf(device)));
    } else if (event instanceof ProcessEvent process) {
      object.putAll(Json.object("type", nameOf(process.type()), "pid", process.pid()));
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

  private static String contractType(ContractEvent event) {
    return event instanceof ProcessEvent ? "process" : "device";
  }

  private static String nameOf(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT);
  }
}
